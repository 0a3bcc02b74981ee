#include "papers/salas_powell/margins.hpp"

#include <algorithm>

namespace windkeel::portfolio {

MeritOrder::MeritOrder(std::span<const StorageDevice> devices)
    : devices_(devices), thresholds_(devices.size()), flows_(devices.size()) {
  for (const StorageDevice& device : devices)
    max_change_ = std::max(max_change_, device.mesh / device.charge_efficiency);
}

double MeritOrder::wanted(int device, double stored, double cost) const {
  const Thresholds<double>& up_to = thresholds_[device];
  const double level = cost == supply_.price ? up_to.bought
                       : cost == 0           ? up_to.free
                                             : level_above(devices_[device], slopes_, cost);
  return charge_wanted(devices_[device], stored, supply_.price, cost, level);
}

/// Merges the sale into the device's segments, from those that the price leaves out down to 0.
void MeritOrder::add_bids(int m) {
  const StorageDevice& device = devices_[m];
  const double stored = stored_[m];
  const double most = wanted(m, stored, 0);
  const double sale = sale_bid(device, supply_.price);
  const double floor = std::max(thresholds_[m].bought + device.mesh / 2, stored - device.max_withdrawal);
  bool sold = sale > supply_.price;
  int segment = to_index(floor / device.mesh);
  for (double charge = flows_[m].charge; charge < most;) {
    const double keep =
        segment < device.segments ? storage_bid(device, slopes_.table[device.first + segment]) : -kInfinity;
    const bool selling = !sold && sale >= keep;
    if (!selling && keep <= 0) break;
    sold = sold || selling;
    segment += selling ? 0 : 1;
    const double more =
        charge_wanted(device, stored, supply_.price, sold ? -kInfinity : kInfinity, segment * device.mesh);
    if (more > charge) bids_.push_back({selling ? sale : keep, more - charge, 0, m, selling});
    charge = more;
  }
}

void MeritOrder::fill_bids(double surplus) {
  for (int m = 0; m < std::ssize(devices_); ++m) add_bids(m);
  std::ranges::stable_sort(bids_, std::greater(), &Bid::value);
  for (; margin_ < bids_.size() && surplus > 0; ++margin_) {
    Bid& bid = bids_[margin_];
    bid.filled = std::min(bid.size, surplus);
    flows_[bid.device].charge += bid.filled;
    surplus -= bid.filled;
    if (bid.filled < bid.size) break;
  }
}

void MeritOrder::clear(const SupplyCurve<double>& supply, const double* slopes,
                       std::span<const double> stored) {
  supply_ = supply;
  slopes_ = {slopes, 0};
  stored_ = stored;
  bids_.clear();
  margin_ = 0;
  const int count = static_cast<int>(devices_.size());
  double bought = 0;
  double free = 0;
  for (int m = 0; m < count; ++m) {
    thresholds_[m] = thresholds_of(devices_[m], slopes_, supply.price);
    bought += flows_[m].charge = wanted(m, stored[m], supply.price);
    free += wanted(m, stored[m], std::min(supply.price, 0.0));
  }
  const bool contested = count > 1 && supply.surplus > 0 && bought < supply.surplus + max_change_ &&
                         free > supply.surplus - max_change_;
  if (contested) fill_bids(supply.surplus - bought);
  charged_ = 0;
  for (int m = 0; m < count; ++m) {
    flows_[m] = contested || bought >= supply.surplus
                    ? flows_with(devices_[m], stored[m], flows_[m].charge, thresholds_[m].kept)
                    : decide_alone(devices_[m], stored[m], supply, thresholds_[m]);
    charged_ += flows_[m].charge;
  }
}

double MeritOrder::perturb(int m, double extra, std::vector<Shift>& shifts) const {
  const StorageDevice& device = devices_[m];
  const Flows<double>& before = flows_[m];
  const double stored = stored_[m] + extra;
  const double bought = wanted(m, stored, supply_.price);
  const double free = wanted(m, stored, std::min(supply_.price, 0.0));
  double charge = before.charge;
  double others = 0;  // the change in their charge
  double profit = 0;
  const auto hand_over = [&](const Bid& bid, double amount) {
    const StorageDevice& other = devices_[bid.device];
    charge -= amount;
    others += amount;
    profit += amount * (bid.sale ? bid.value : -other.charge_efficiency * other.holding_cost);
    if (!bid.sale) shifts.push_back({bid.device, amount * other.charge_efficiency});
  };
  // More charge comes from spare wind, then from the lowest bids that were met, then from the grid.
  charge += std::clamp(free - charge, 0.0, positive_part(supply_.surplus - charged_));
  for (std::size_t i = std::min(margin_ + 1, bids_.size()); i-- > 0;) {
    if (bids_[i].device == m || bids_[i].filled == 0) continue;
    const double more = wanted(m, stored, bids_[i].value) - charge;
    if (more > 0) hand_over(bids_[i], -std::min(more, bids_[i].filled));
    if (more <= bids_[i].filled) break;
  }
  charge = std::max(charge, bought);
  // Less saves a purchase, then goes to the highest bids that were not met, then is spilt.
  charge -= std::clamp(charge - bought, 0.0, positive_part(charged_ - supply_.surplus));
  for (std::size_t i = margin_; i < bids_.size(); ++i) {
    if (bids_[i].device == m) continue;
    const double room = bids_[i].size - bids_[i].filled;
    const double less = charge - wanted(m, stored, std::nextafter(bids_[i].value, 0.0));  // it keeps a tie
    if (less > 0) hand_over(bids_[i], std::min(less, room));
    if (less <= room) break;
  }
  charge = std::min(charge, free);
  const Flows<double> after = flows_with(device, stored, charge, thresholds_[m].kept);
  const double kept = stored_after(device, stored, after) - stored_after(device, stored_[m], before);
  shifts.push_back({m, kept});
  const double delivered = (after.withdrawal - before.withdrawal) * device.discharge_efficiency;
  return profit + trade_profit(supply_, charged_ + (charge - before.charge + others), delivered) -
         trade_profit(supply_, charged_, 0.0) - kept * device.holding_cost;
}

}  // namespace windkeel::portfolio
