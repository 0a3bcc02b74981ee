#pragma once

#include <vector>

namespace windkeel::portfolio {
struct PortfolioBatch;
}

namespace windkeel::cuda {

std::vector<double> roll_out_portfolio(const portfolio::PortfolioBatch& batch);

}  // namespace windkeel::cuda
