// What the benchmarks work on: the files that compare.py leaves in the folder WINDKEEL_BENCH_INPUT, or else
// draws from the peers' model.
#pragma once

#include <benchmark/benchmark.h>

#include <functional>

#include "model/steps.hpp"

namespace windkeel::bench {

/// The doubles in NAME.bin, or none without the folder.
std::vector<double> numbers(const char* name);

/// NAME.bin as four columns in the order of a Step, or `rows` drawn steps.
Steps steps(const char* name, std::size_t rows);

/// plant.bin: the capacity, both efficiencies, and the limit a step. Or the peers' site.
Site site();

/// The benchmark's loop. operations.py counts what runs inside this function.
void timed_loop(benchmark::State& state, const std::function<void()>& job);

/// Which of these exist depends on the machine, so `main` adds them.
void add_commitment_benchmarks();

}  // namespace windkeel::bench
