#include "cuda/paths.hpp"

namespace windkeel::cuda {

DeviceRows::DeviceRows(const Paths& paths)
    : view_{.kind = paths.kind, .steps = paths.steps, .seed = paths.seed, .price_delay = paths.price_delay} {
  if (paths.kind == PathKind::given || !has_rows(paths)) return;
  view_.rows = paths.rows;
  complete_ = Constants<std::uint8_t>(std::span(paths.complete, paths.rows));
  donors_ = Constants<std::int32_t>(std::span(paths.donors, paths.donor_start[paths.day]));
  donor_start_ = Constants<std::int32_t>(std::span(paths.donor_start, paths.day + 1));
  view_.day = paths.day;
  view_.block = paths.block;
  view_.seasons = paths.seasons;
  view_.complete = complete_.data();
  view_.donors = donors_.data();
  view_.donor_start = donor_start_.data();
}

DevicePaths::DevicePaths(const Paths& paths, std::int64_t first, std::int64_t count)
    : rows_(paths), view_(rows_.view()), skipped_(paths.kind == PathKind::given ? first : 0) {
  if (has_rows(paths)) {
    view_.rows = paths.kind == PathKind::given ? count * paths.steps : paths.rows;
    send_rows(paths);
  } else {
    send_model(paths);
  }
}

const double* DevicePaths::send(const double* numbers, std::size_t count) {
  return numbers_.emplace_back(std::span(numbers, count)).data();
}

void DevicePaths::send_rows(const Paths& paths) {
  const auto rows = static_cast<std::size_t>(view_.rows);
  const std::int64_t first_row = paths.kind == PathKind::given ? start_rows(paths, skipped_).row : 0;
  const auto column = [&](const double* all) { return send(all + first_row, rows); };
  view_.net = column(paths.net);
  view_.committed = column(paths.committed);
  view_.shortage = column(paths.shortage);
  view_.surplus = column(paths.surplus);
  view_.seen_shortage = paths.seen_shortage == paths.shortage ? view_.shortage : column(paths.seen_shortage);
  view_.seen_surplus = paths.seen_surplus == paths.surplus ? view_.surplus : column(paths.seen_surplus);
  for (int which = 0; has_limits(paths) && which < kStepLimits; ++which)
    view_.limits[which] = column(paths.limits[which]);
}

void DevicePaths::send_model(const Paths& paths) {
  const PathModel& own = *paths.model;
  PathModel model{own.phases, own.link, own.min_wind, own.max_wind, own.factors};
  if (paths.kind == PathKind::autoregressive) {
    marginals_ = Constants<Marginal>(std::span(own.marginal, kFactors));
    model.marginal = marginals_.data();
    model.profile = send(own.profile, std::size_t{kFactors} * own.phases);
    model.jumps = own.jumps;
    model.jumps.size = send(own.jumps.size, 2UL * own.jumps.count);
  } else {
    for (int i = 0; i < kFactors; ++i) {
      const ChainView& chain = own.chain[i];
      model.chain[i] = {chain.states, chain.phases, send(chain.offset, chain.phases),
                        send(chain.span, chain.phases),
                        send(chain.cumulative, cumulative_size(chain.states))};
    }
  }
  model_ = Constants<PathModel>(std::span(&model, 1));
  view_.model = model_.data();
}

std::size_t DevicePaths::bytes_each(const Paths& paths) {
  const std::size_t columns = 6 + (has_limits(paths) ? kStepLimits : 0);
  return paths.kind == PathKind::given ? sizeof(double) * columns * paths.steps : 0;
}

}  // namespace windkeel::cuda
