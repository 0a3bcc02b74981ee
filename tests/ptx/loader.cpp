// Turns the body of a kernel into a program: gives numbers to registers, addresses to variables and targets
// to branches, and copies in the functions that it calls.
#include <algorithm>
#include <bit>
#include <set>
#include <utility>

#include "ptx/opcode.hpp"
#include "ptx/outline.hpp"

namespace windkeel::ptx {
namespace {

/// A register, or a variable. A variable's register holds its address.
struct Symbol {
  int number;
  Space space = Space::generic;
  bool narrow = false;
};

using Scope = std::map<std::string, Symbol, std::less<>>;

/// What is known while one copy of a function is read.
struct Body {
  Tokens tokens;
  bool is_kernel;
  std::vector<Scope> scopes;
  std::map<std::string_view, int> labels;
  std::vector<std::pair<int, std::string_view>> branches;  ///< each with its label, or none for a return
  int used_bytes = 0;                                      ///< of the next load
};

/// Makes room for a variable at the end of a space of `size` bytes, and returns its offset.
std::size_t append(std::size_t& size, std::size_t alignment, std::size_t bytes) {
  const std::size_t offset = (size + alignment - 1) / alignment * alignment;
  size = offset + bytes;
  return offset;
}

class Loader {
 public:
  explicit Loader(std::string_view module) : outline_(outline_of(module)) {
    for (int i = 0; const std::string_view name : kSpecialRegisters) module_scope_.emplace(name, Symbol{i++});
    module_scope_.emplace("WARP_SZ", Symbol{program_.literal(kLanes)});
    module_scope_.emplace("_", Symbol{program_.register_count++});  // takes results that are not wanted
  }

  Program load(std::string_view symbol) {
    const Function& kernel = function_named(symbol);
    Scope parameters;
    for (const Variable& parameter : kernel.parameters) {
      const std::size_t offset = append(program_.parameter_bytes, parameter.alignment, parameter.bytes);
      program_.parameters.push_back({offset, parameter.bytes});
      parameters.emplace(parameter.name, symbol_at(Space::parameter, offset));
    }
    read_function(kernel, parameters);
    program_.code.push_back({.flow = Flow::exit, .text = "the end of the kernel"});

    // Only now is it known where static shared memory ends.
    const int dynamic =
        program_.literal(start_of(Space::shared) + append(program_.static_shared_bytes, 16, 0));
    for (Instruction& instruction : program_.code)
      std::ranges::replace(instruction.operands, kDynamic, dynamic);
    find_joins(program_.code);
    return std::move(program_);
  }

 private:
  static constexpr int kDynamic = -1;  ///< stands for the address of dynamic shared memory

  const Function& function_named(std::string_view name) const {
    const auto found = outline_.functions.find(name);
    if (found == outline_.functions.end()) throw Fault("the module does not define " + std::string(name));
    return found->second;
  }

  Symbol symbol_at(Space space, std::uint64_t offset) {
    return {program_.literal(start_of(space) + offset), space};
  }

  Symbol place(const Variable& variable) {
    const auto [name, space, alignment, bytes, initial] = variable;
    if (space == Space::shared && bytes == 0) return {kDynamic, space};
    if (space == Space::shared)
      return symbol_at(space, append(program_.static_shared_bytes, alignment, bytes));
    // The arguments of a call belong to one thread, as its local memory does.
    if (space == Space::local || space == Space::parameter)
      return symbol_at(Space::local, append(program_.local_bytes, alignment, bytes));
    std::vector<std::byte>& table = program_.tables.emplace_back(initial);
    table.resize(bytes);
    return symbol_at(space, reinterpret_cast<std::uintptr_t>(table.data()));
  }

  Symbol find(const Body& body, std::string_view name) {
    for (auto scope = body.scopes.rbegin(); scope != body.scopes.rend(); ++scope) {
      if (const auto found = scope->find(name); found != scope->end()) return found->second;
    }
    if (const auto found = module_scope_.find(name); found != module_scope_.end()) return found->second;
    const auto declared = outline_.variables.find(name);
    if (declared == outline_.variables.end()) throw Fault("unknown name " + std::string(name));
    return module_scope_.emplace(name, place(declared->second)).first->second;
  }

  void read_function(const Function& function, const Scope& parameters) {
    if (!being_read_.insert(&function).second) throw Fault("recursion is not supported");
    Body body{function.body, function.is_kernel, {parameters}};
    while (body.tokens.peek() != "{") {
      if (body.tokens.next() != ".maxntid") continue;
      program_.max_threads = body.tokens.number();
      while (body.tokens.take(",")) program_.max_threads *= body.tokens.number();
    }
    do {
      const std::string_view text = body.tokens.statement();
      try {
        read_statement(body);
      } catch (const Fault& fault) {
        throw Fault(fault.what() + (" in `" + std::string(text) + "`"));
      }
    } while (body.scopes.size() > 1);
    body.labels[""] = static_cast<int>(program_.code.size());
    for (const auto& [at, label] : body.branches) {
      if (!body.labels.contains(label)) throw Fault("unknown label " + std::string(label));
      program_.code[at].target = body.labels[label];
    }
    being_read_.erase(&function);
  }

  void read_statement(Body& body) {
    Tokens& tokens = body.tokens;
    if (tokens.take("{")) {
      body.scopes.emplace_back();
    } else if (tokens.take("}")) {
      body.scopes.pop_back();
    } else if (tokens.take(".reg")) {
      declare_registers(body);
    } else if (tokens.take(".pragma")) {
      tokens.expect("\"");
      if (tokens.take("used_bytes_mask")) body.used_bytes = static_cast<int>(std::bit_width(tokens.number()));
      tokens.skip_past(";");
    } else if (starts_variable(tokens.peek())) {
      const Variable variable = read_variable(tokens);
      body.scopes.back().insert_or_assign(std::string(variable.name), place(variable));
      tokens.expect(";");
    } else if (Tokens ahead = tokens; ahead.next(), ahead.take(":")) {
      body.labels[tokens.peek()] = static_cast<int>(program_.code.size());
      tokens = ahead;
    } else {
      read_instruction(body);
    }
  }

  /// `.reg .b32 a, b;` declares two registers, and `.reg .b32 %r<9>;` declares %r0 to %r8.
  void declare_registers(Body& body) {
    Tokens& tokens = body.tokens;
    const bool narrow = bytes_of(Opcode(tokens.next()).type()) < 8;
    const auto declare = [&](const std::string& name) {
      body.scopes.back().insert_or_assign(name, Symbol{program_.register_count++, Space::generic, narrow});
    };
    do {
      const std::string name(tokens.next());
      if (tokens.take("<")) {
        for (std::uint64_t i = 0, count = tokens.number(); i < count; ++i) declare(name + std::to_string(i));
        tokens.expect(">");
      } else {
        declare(name);
      }
    } while (tokens.take(","));
    tokens.expect(";");
  }

  void read_instruction(Body& body) {
    Tokens& tokens = body.tokens;
    Instruction instruction{.used_bytes = std::exchange(body.used_bytes, 0), .text = tokens.statement()};
    if (tokens.take("@")) {
      instruction.guard_negated = tokens.take("!");
      instruction.guard = find(body, tokens.next()).number;
    }
    Opcode opcode(tokens.next());
    if (opcode.is("call") && instruction.guard < 0) return read_call(body, instruction);
    if (opcode.is("bra") || opcode.is("ret")) {
      opcode.take("uni");
      instruction.flow = opcode.is("ret") && body.is_kernel ? Flow::exit : Flow::branch;
      body.branches.emplace_back(program_.code.size(), opcode.is("bra") ? tokens.next() : "");
    } else if (opcode.is("exit")) {
      instruction.flow = Flow::exit;
    } else {
      // A function finds its parameters in local memory. So does a kernel for the arguments of a call.
      instruction.space = body.is_kernel ? Space::parameter : Space::local;
      while (tokens.peek() != ";") read_operand(body, instruction);
      decode(opcode, instruction, program_);
    }
    opcode.require_all_taken();
    tokens.expect(";");
    program_.code.push_back(std::move(instruction));
  }

  void read_operand(Body& body, Instruction& instruction) {
    Tokens& tokens = body.tokens;
    if (tokens.take(",") || tokens.take("|") || tokens.take("}")) return;
    if (tokens.take("{") && instruction.operands.empty()) instruction.starts_with_vector = true;
    if (tokens.take("!")) instruction.source_negated = true;
    const bool is_address = tokens.take("[");
    const Symbol symbol =
        tokens.at_number() ? Symbol{program_.literal(tokens.number())} : find(body, tokens.next());
    instruction.operands.push_back(symbol.number);
    if (!is_address) return;
    instruction.narrow_address = symbol.narrow;
    if (symbol.space == Space::local) instruction.space = Space::local;
    if (tokens.take("+")) instruction.offset = static_cast<std::int64_t>(tokens.number());
    tokens.expect("]");
  }

  /// `call (result), name, (arguments);`. The function's parameters become other names for the arguments.
  void read_call(Body& body, Instruction instruction) {
    const Function* function = nullptr;
    std::vector<Symbol> arguments;
    for (bool in_list = false; !body.tokens.take(";");) {
      const std::string_view token = body.tokens.next();
      if (token == "(" || token == ")") {
        in_list = token == "(";
      } else if (token != "," && in_list) {
        arguments.push_back(find(body, token));
      } else if (token != ",") {
        function = &function_named(token);
      }
    }
    if (function == nullptr || function->parameters.size() != arguments.size())
      throw Fault("a malformed call");
    Scope parameters;
    for (std::size_t i = 0; i < arguments.size(); ++i)
      parameters.emplace(function->parameters[i].name, arguments[i]);
    instruction.flow = Flow::branch;
    instruction.target = static_cast<int>(program_.code.size()) + 1;
    program_.code.push_back(std::move(instruction));
    read_function(*function, parameters);
  }

  Outline outline_;
  Program program_;
  Scope module_scope_;
  std::set<const Function*> being_read_;
};

}  // namespace

Program load_kernel(std::string_view module, std::string_view symbol) { return Loader(module).load(symbol); }

}  // namespace windkeel::ptx
