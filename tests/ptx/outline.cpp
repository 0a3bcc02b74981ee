#include "ptx/outline.hpp"

#include "ptx/opcode.hpp"

namespace windkeel::ptx {
namespace {

void read_parameters(Tokens& tokens, std::vector<Variable>& parameters) {
  if (!tokens.take("(")) return;
  while (!tokens.take(")")) {
    parameters.push_back(read_variable(tokens));
    tokens.take(",");
  }
}

void read_function(Tokens& tokens, Outline& outline) {
  const bool is_kernel = tokens.next() == ".entry";
  std::vector<Variable> parameters;
  read_parameters(tokens, parameters);
  const std::string_view name = tokens.next();
  read_parameters(tokens, parameters);
  const Tokens body = tokens;
  while (!tokens.take("{")) {
    if (tokens.peek().empty() || tokens.next() == ";") return;  // only a prototype
  }
  for (int depth = 1; depth > 0;) {
    const std::string_view token = tokens.next();
    if (token.empty()) throw Fault("the text ends inside " + std::string(name));
    depth += static_cast<int>(token == "{") - static_cast<int>(token == "}");
  }
  outline.functions.emplace(name, Function{is_kernel, parameters, body});
}

}  // namespace

bool starts_variable(std::string_view token) {
  return token.starts_with('.') && space_named(token.substr(1));
}

Variable read_variable(Tokens& tokens) {
  if (!starts_variable(tokens.peek())) throw Fault("expected a variable at " + std::string(tokens.peek()));
  Variable variable{.space = *space_named(tokens.next().substr(1))};
  if (tokens.take(".align")) variable.alignment = tokens.number();
  const std::size_t element = bytes_of(Opcode(tokens.next()).type());
  variable.alignment = std::max(variable.alignment, element);
  variable.name = tokens.next();
  variable.bytes = element;
  if (tokens.take("[")) {
    variable.bytes *= tokens.at_number() ? tokens.number() : 0;
    tokens.expect("]");
  }
  if (tokens.take("=")) {
    tokens.take("{");
    do {
      const std::uint64_t bits = tokens.number();
      for (std::size_t i = 0; i < element; ++i)
        variable.initial.push_back(static_cast<std::byte>(bits >> 8 * i));
    } while (tokens.take(","));
    tokens.take("}");
  }
  return variable;
}

Outline outline_of(std::string_view module) {
  Outline outline;
  for (Tokens tokens(module); !tokens.peek().empty();) {
    if (tokens.peek() == ".entry" || tokens.peek() == ".func") {
      read_function(tokens, outline);
    } else if (starts_variable(tokens.peek())) {
      const Variable variable = read_variable(tokens);
      outline.variables.emplace(variable.name, variable);
    } else {
      tokens.next();  // the version, the target and linkage mean nothing here
    }
  }
  return outline;
}

std::vector<std::string> kernels_in(std::string_view module) {
  std::vector<std::string> symbols;
  for (const auto& [name, function] : outline_of(module).functions) {
    if (function.is_kernel) symbols.emplace_back(name);
  }
  return symbols;
}

}  // namespace windkeel::ptx
