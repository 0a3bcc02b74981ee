// Forecasts do not depend on the battery, so the policies of many batteries on one history fit them only
// once.
#pragma once

#include <map>
#include <mutex>

#include "policies/adaptive/fit.hpp"

namespace windkeel::adaptive {

class SharedForecasts {
 public:
  /// Does what `fit_forecasts` does, to the last bit. Several threads may call it at once.
  void fit(Fit& fit, const Setup& setup, const Recording& recording);

 private:
  struct Entry {
    std::once_flag fitted;
    std::vector<Channel> channels;
    std::vector<float> weights;
  };

  std::mutex mutex_;
  /// By the recording's digest, and the units and time scales.
  std::map<std::pair<std::size_t, std::vector<double>>, Entry> entries_;
};

}  // namespace windkeel::adaptive
