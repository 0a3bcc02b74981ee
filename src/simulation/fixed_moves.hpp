#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

/// A policy whose moves were all chosen beforehand.
class FixedMoves final : public Policy {
 public:
  FixedMoves(std::vector<double> moves, const Clock& clock) : moves_(std::move(moves)), clock_(clock) {}

  Decision decide(const Observation& now, const State& /*state*/) override {
    return {moves_[(now.time - clock_.start) / clock_.step]};
  }

 private:
  std::vector<double> moves_;
  Clock clock_;  ///< of the moves
};

}  // namespace windkeel
