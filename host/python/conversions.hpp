// Between Python's objects and ours. Text comes in as bytes, since a file's name need not be UTF-8.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "store/dataset.hpp"

namespace windkeel::python {

namespace nb = nanobind;

inline std::string from_bytes(nb::handle object) {
  const auto bytes = nb::cast<nb::bytes>(object);
  return {bytes.c_str(), bytes.size()};
}

inline nb::object to_str(std::string_view text) {
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

inline nb::list to_list(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(to_str(text));
  return list;
}

inline std::vector<std::string> from_list(nb::handle list) {
  std::vector<std::string> texts;
  for (const nb::handle item : list) texts.push_back(from_bytes(item));
  return texts;
}

inline nb::dict to_dict(const Attributes& attributes) {
  nb::dict dict;
  for (const auto& [name, value] : attributes) {
    if (const auto* text = std::get_if<std::string>(&value)) dict[to_str(name)] = to_str(*text);
    if (const auto* whole = std::get_if<std::int64_t>(&value)) dict[to_str(name)] = *whole;
    if (const auto* number = std::get_if<double>(&value)) dict[to_str(name)] = *number;
  }
  return dict;
}

/// NumPy takes over the memory.
template <class Number>
nb::object to_values(std::vector<Number>& values) {
  auto* kept = new std::vector<Number>(std::move(values));
  const nb::capsule owner(kept, [](void* held) noexcept { delete static_cast<std::vector<Number>*>(held); });
  return nb::cast(nb::ndarray<nb::numpy, Number>(kept->data(), {kept->size()}, owner));
}

inline nb::object to_values(std::vector<std::string>& texts) { return to_list(texts); }

inline nb::tuple to_parts(Dataset dataset) {
  nb::list variables;
  for (Variable& variable : dataset.variables) {
    const nb::object values = std::visit([](auto& held) { return to_values(held); }, variable.values);
    variables.append(nb::make_tuple(to_str(variable.name), to_list(variable.dimensions), values,
                                    to_dict(variable.attributes)));
  }
  return nb::make_tuple(to_dict(dataset.attributes), variables);
}

inline nb::object to_array(std::vector<double> values) { return to_values(values); }

template <class Number>
std::vector<Number> from_array(nb::handle object) {
  const auto array = nb::cast<nb::ndarray<const Number, nb::c_contig, nb::device::cpu>>(object);
  return {array.data(), array.data() + array.size()};
}

inline Attributes from_dict(nb::handle dict) {
  Attributes attributes;
  for (const auto [name, value] : nb::cast<nb::dict>(dict)) {
    Attribute& attribute = attributes[from_bytes(name)];
    if (nb::isinstance<nb::bytes>(value)) attribute = from_bytes(value);
    if (nb::isinstance<nb::int_>(value)) attribute = nb::cast<std::int64_t>(value);
    if (nb::isinstance<nb::float_>(value)) attribute = nb::cast<double>(value);
  }
  return attributes;
}

}  // namespace windkeel::python
