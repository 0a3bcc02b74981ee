// The top level of a PTX module: where its functions are, and which variables it declares.
#pragma once

#include "ptx/tokens.hpp"

namespace windkeel::ptx {

/// A declaration such as `.shared .align 8 .b8 name[256]`.
struct Variable {
  std::string_view name;
  Space space = Space::generic;
  std::size_t alignment = 1;
  std::size_t bytes = 0;  ///< 0 for dynamic shared memory
  std::vector<std::byte> initial;
};

bool starts_variable(std::string_view token);
Variable read_variable(Tokens& tokens);

struct Function {
  bool is_kernel;
  std::vector<Variable> parameters;  ///< with a result first, as in a call
  Tokens body;                       ///< from just after the parameters
};

struct Outline {
  std::map<std::string_view, Function> functions;
  std::map<std::string_view, Variable> variables;
};

Outline outline_of(std::string_view module);

}  // namespace windkeel::ptx
