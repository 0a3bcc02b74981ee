#include "papers/salas_powell/margins.hpp"

#include <algorithm>

#include "step/expect.hpp"

namespace windkeel::portfolio {
namespace {

/// At this cost a device takes the bids of exactly `value` too.
double just_below(double value) { return std::nextafter(value, -kInfinity); }

/// The share of the supply that devices can have without buying. It is negative if they may export.
double offered_by(const SupplyCurve<double>& supply) {
  return supply.line ? supply.surplus - supply.headroom : supply.surplus;
}

}  // namespace

MeritOrder::MeritOrder(std::span<const StorageDevice> devices)
    : devices_(devices), thresholds_(devices.size()), shares_(devices.size()), flows_(devices.size()) {
  for (const StorageDevice& device : devices)
    max_change_ = std::max(max_change_, device.mesh / device.charge_efficiency);
}

/// `share_wanted`, which reuses the thresholds where it can.
double MeritOrder::wanted(int device, double stored, double cost) const {
  if (supply_.line || (cost != supply_.price && cost != 0))
    return share_wanted(devices_[device], stored, slopes_, supply_, cost);
  const Thresholds<double>& up_to = thresholds_[device];
  return charge_wanted(devices_[device], stored, supply_.price, cost, cost == 0 ? up_to.free : up_to.bought);
}

Flows<double> MeritOrder::flows_for(int device, double stored, double share) const {
  return supply_.line ? flows_for_draw(devices_[device], stored, share, thresholds_[device].free)
                      : flows_with(devices_[device], stored, share, thresholds_[device].kept);
}

/// Merges the sale into the device's segments, from those that the price leaves out down to a bid of 0.
void MeritOrder::add_charge_bids(int m) {
  const StorageDevice& device = devices_[m];
  const double stored = stored_[m];
  const double most = wanted(m, stored, 0);
  const double sale = sale_bid(device, supply_.price);
  const double lowest = std::max(thresholds_[m].bought + device.mesh / 2, stored - device.max_withdrawal);
  bool sold = sale > supply_.price;
  int segment = to_index(lowest / device.mesh);
  for (double charge = shares_[m]; charge < most;) {
    const double keep =
        segment < device.segments ? storage_bid(device, slopes_.table[device.first + segment]) : -kInfinity;
    const bool selling = !sold && sale >= keep;
    if (!selling && keep <= 0) break;
    sold = sold || selling;
    segment += selling ? 0 : 1;
    const double more = charge_to(device, stored, segment * device.mesh, sold);
    if (more > charge) bids_.push_back({selling ? sale : keep, more - charge, 0, m, selling});
    charge = more;
  }
}

/// A device's net draw changes only at 0, and at the bids and offers of the segments that a step can reach.
void MeritOrder::add_draw_bids(int m) {
  const StorageDevice& device = devices_[m];
  const double stored = stored_[m];
  const Flows<double> most = limits_of(device, stored);
  const int last = std::min(to_index((stored + device.charge_efficiency * most.charge) / device.mesh),
                            device.segments - 1);
  values_.assign(1, 0.0);
  for (int k = to_index((stored - most.withdrawal) / device.mesh); k <= last; ++k) {
    const double slope = slopes_.table[device.first + k];
    const bool burden = slope < device.holding_cost;  // then it may be reached with both flows at once
    if (burden || (k + 1) * device.mesh > stored) values_.push_back(storage_bid(device, slope));
    if (burden || k * device.mesh < stored) values_.push_back(delivery_offer(device, slope));
  }
  std::erase_if(values_, [&](double value) { return value > supply_.price; });
  std::ranges::sort(values_, std::greater());
  double draw = shares_[m];
  for (const double value : values_) {
    const double more = wanted(m, stored, just_below(value));
    if (more > draw)
      bids_.push_back({.value = value, .size = more - draw, .filled = 0, .device = m, .from = draw});
    draw = more;
  }
}

void MeritOrder::fill_bids(double left) {
  if (supply_.line && supply_.surplus > 0) bids_.push_back({0, supply_.surplus, 0, kCurtailment});
  for (int m = 0; m < std::ssize(devices_); ++m) supply_.line ? add_draw_bids(m) : add_charge_bids(m);
  std::ranges::stable_sort(bids_, std::greater(), &Bid::value);
  for (; margin_ < bids_.size() && left > 0; ++margin_) {
    Bid& bid = bids_[margin_];
    bid.filled = std::min(bid.size, left);
    if (bid.device != kCurtailment) shares_[bid.device] += bid.filled;
    left -= bid.filled;
    if (bid.filled < bid.size) break;
  }
}

void MeritOrder::clear(const SupplyCurve<double>& supply, const double* slopes,
                       std::span<const double> stored) {
  WINDKEEL_EXPECT(stored.size() == devices_.size());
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
    bought += shares_[m] = wanted(m, stored[m], supply.price);
    if (!supply.line) free += wanted(m, stored[m], std::min(supply.price, 0.0));
  }
  const double offered = offered_by(supply);
  const bool contested = supply.line ? bought < offered + 2 * max_change_  // both flows may change
                                     : count > 1 && offered > 0 && bought < offered + max_change_ &&
                                           free > offered - max_change_;
  if (contested) fill_bids(offered - bought);
  taken_ = 0;
  for (int m = 0; m < count; ++m) {
    if (!contested && bought < offered)
      shares_[m] = decide_alone(devices_[m], stored[m], supply, thresholds_[m]).charge;
    flows_[m] = flows_for(m, stored[m], shares_[m]);
    taken_ += shares_[m];
  }
}

/// Meets `amount` more of another device's bid. Gives what that adds to the profit, apart from any purchase.
double MeritOrder::grant(const Bid& bid, double amount, std::vector<Shift>& shifts) const {
  const StorageDevice& device = devices_[bid.device];
  if (bid.sale) return amount * bid.value;
  if (!supply_.line) {
    shifts.push_back({bid.device, amount * device.charge_efficiency});
    return amount * (-device.charge_efficiency * device.holding_cost);
  }
  const auto level = [&](double filled) {
    return stored_after(device, stored_[bid.device],
                        flows_for(bid.device, stored_[bid.device], bid.from + filled));
  };
  shifts.push_back({bid.device, level(bid.filled + amount) - level(bid.filled)});
  return -shifts.back().energy * device.holding_cost;
}

double MeritOrder::perturb(int m, double extra, std::vector<Shift>& shifts) const {
  const StorageDevice& device = devices_[m];
  const double stored = stored_[m] + extra;
  const double bought = wanted(m, stored, supply_.price);
  // With a line curtailment is one of the bids. With none, spare wind lies outside the merit order.
  const double free = supply_.line ? kInfinity : wanted(m, stored, std::min(supply_.price, 0.0));
  const double spare = supply_.line ? 0 : positive_part(supply_.surplus - taken_);
  double share = shares_[m];
  double others = 0;  // the change in the other devices' shares
  double profit = 0;
  const auto hand_over = [&](const Bid& bid, double amount) {
    share -= amount;
    if (bid.device == kCurtailment) return;
    others += amount;
    profit += grant(bid, amount, shifts);
  };
  // A larger share comes from spare wind, then from the lowest bids that were met, then from the grid.
  share += std::clamp(free - share, 0.0, spare);
  for (std::size_t i = std::min(margin_ + 1, bids_.size()); i-- > 0;) {
    if (bids_[i].device == m || bids_[i].filled == 0) continue;
    const double more = wanted(m, stored, bids_[i].value) - share;
    if (more > 0) hand_over(bids_[i], -std::min(more, bids_[i].filled));
    if (more <= bids_[i].filled) break;
  }
  share = std::max(share, bought);
  // A smaller share saves a purchase, then goes to the highest bids that were not met, then is curtailed.
  share -= std::clamp(share - bought, 0.0, positive_part(taken_ - offered_by(supply_)));
  for (std::size_t i = margin_; i < bids_.size(); ++i) {
    if (bids_[i].device == m) continue;
    const double room = bids_[i].size - bids_[i].filled;
    const double less = share - wanted(m, stored, just_below(bids_[i].value));  // it keeps a tie
    if (less > 0) hand_over(bids_[i], std::min(less, room));
    if (less <= room) break;
  }
  share = std::min(share, free);
  const Flows<double> after = flows_for(m, stored, share);
  const double kept = stored_after(device, stored, after) - stored_after(device, stored_[m], flows_[m]);
  shifts.push_back({m, kept});
  // A net draw already counts what is delivered.
  const double delivered =
      supply_.line ? 0 : (after.withdrawal - flows_[m].withdrawal) * device.discharge_efficiency;
  return profit + trade_profit(supply_, taken_ + (share - shares_[m] + others), delivered) -
         trade_profit(supply_, taken_, 0.0) - kept * device.holding_cost;
}

}  // namespace windkeel::portfolio
