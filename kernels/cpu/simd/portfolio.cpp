#include "cpu/portfolio.hpp"

#include "cpu/lane_draws.hpp"
#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {

template <>
void roll_out_places<kIsa>(const PortfolioBatch& batch, std::int64_t from, std::int64_t to, double* scratch,
                           double* results) {
  using Lanes = Vector<double>;
  for (std::int64_t place = from; place < to; place += kLanes) {
    const int count = static_cast<int>(min<std::int64_t>(kLanes, to - place));
    roll_out_path(batch, min(lane_numbers() + Lanes(place), Lanes(to - 1)),
                  lane_paths(batch.first + place, count), reinterpret_cast<Lanes*>(scratch), 1);
    for (std::ptrdiff_t row = 0; row < result_rows(batch); ++row) {
      for (int lane = 0; lane < count; ++lane)
        results[row * batch.count + place + lane] = scratch[row * kLanes + lane];
    }
  }
}

}  // namespace windkeel::portfolio
