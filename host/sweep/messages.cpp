// Each struct lists its fields once, for both directions. Numbers are in the machine's own byte order.
#include "sweep/messages.hpp"

#include <cstring>
#include <stdexcept>

#include "core/error.hpp"

namespace windkeel::sweep {
namespace {

template <class T>
concept Plain = std::is_trivially_copyable_v<T>;

/// Appends to `out`, or with `reading`, takes from `in`.
struct Coder {
  bool reading = false;
  std::string_view in;
  std::string out;

  template <class... T>
  void operator()(T&... values) {
    (code(values), ...);
  }

  void need(std::size_t size) const {
    if (reading && size > in.size())
      throw std::runtime_error(
          "a sweep's message is cut short; run one version of windkeel on every machine");
  }

  void bytes(void* data, std::size_t size) {
    need(size);
    if (size == 0) return;
    if (reading) {
      std::memcpy(data, in.data(), size);
      in.remove_prefix(size);
    } else {
      out.append(static_cast<const char*>(data), size);
    }
  }

  std::size_t length(std::size_t size) {
    code(size);
    need(size);
    return size;
  }

  template <Plain T>
  void code(T& value) {
    bytes(&value, sizeof(value));
  }

  void code(std::string& text) {
    if (const std::size_t size = length(text.size()); reading) text.resize(size);
    bytes(text.data(), text.size());
  }

  template <class T>
  void code(std::vector<T>& values) {
    if (const std::size_t size = length(values.size()); reading) values.resize(size);
    if constexpr (Plain<T>) {
      bytes(values.data(), values.size() * sizeof(T));
    } else {
      for (T& value : values) code(value);
    }
  }

  template <class T>
  void code(std::map<std::string, T>& map) {
    auto next = map.begin();
    for (std::size_t left = length(map.size()); left > 0; --left) {
      std::string key = reading ? std::string() : next++->first;
      code(key);
      code(map.try_emplace(key).first->second);
    }
  }

  template <class A, class B, class C>
  void code(std::variant<A, B, C>& value) {
    std::size_t index = value.index();
    code(index);
    if (reading && index == 1) value = B();
    if (reading && index == 2) value = C();
    std::visit([&](auto& held) { code(held); }, value);
  }

  void code(Variable& v) { (*this)(v.name, v.dimensions, v.values, v.attributes); }
  void code(PolicyScore& p) { (*this)(p.name, p.metrics); }
  void code(Scores& s) {
    (*this)(s.train_steps, s.steps, s.skipped_steps, s.monte_carlo, s.policies, s.profit, s.metrics, s.notes,
            s.gap_from, s.gap_to, s.details, s.step, s.money_discount, s.rated_power, s.currency, s.warnings);
  }
  void code(PolicyTotals& t) { (*this)(t.costs, t.discharged, t.curtailed, t.metrics); }
  void code(CellOutline& p) { (*this)(p.scores, p.paths, p.capacity); }
  void code(Task& t) { (*this)(t.kind, t.batch, t.cells, t.scored, t.first, t.count); }
  void code(Reply& r) {
    (*this)(r.task, r.outlines, r.policy_totals, r.seconds, r.min_paths, r.backend, r.warnings, r.error,
            r.bad_input);
  }
};

template <class T>
std::string encoded(const T& value) {
  Coder coder;
  coder(const_cast<T&>(value));  // writing changes nothing
  return std::move(coder.out);
}

template <class T>
T decoded(std::string_view bytes) {
  T value;
  Coder{true, bytes}(value);
  return value;
}

}  // namespace

void report_problems(const Reply& reply, const Monitor& monitor) {
  for (const std::string& warning : reply.warnings) monitor.warn(warning);
  if (reply.bad_input) throw InputError(reply.error);
  if (!reply.error.empty()) throw std::runtime_error(reply.error);
}

std::string encode(const Task& task) { return encoded(task); }
std::string encode(const Reply& reply) { return encoded(reply); }
Task decode_task(std::string_view bytes) { return decoded<Task>(bytes); }
Reply decode_reply(std::string_view bytes) { return decoded<Reply>(bytes); }

}  // namespace windkeel::sweep
