// windkeel._core. Text comes in as bytes, since a file's name need not be UTF-8. _core.pyi has the types.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <system_error>

#include "control/journal.hpp"
#include "core/error.hpp"
#include "jobs/machine.hpp"
#include "options/advice.hpp"
#include "python/job.hpp"
#include "store/files.hpp"

namespace windkeel::python {
namespace {

namespace nb = nanobind;
namespace fs = std::filesystem;

std::string from_bytes(nb::handle object) {
  const auto bytes = nb::cast<nb::bytes>(object);
  return {bytes.c_str(), bytes.size()};
}

nb::object to_str(std::string_view text) {
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

nb::list to_list(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(to_str(text));
  return list;
}

Given given_of(const nb::list& pairs) {
  Given given;
  for (const nb::handle pair : pairs) given.emplace_back(from_bytes(pair[0]), from_bytes(pair[1]));
  return given;
}

nb::dict to_dict(const Attributes& attributes) {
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

nb::object to_values(std::vector<std::string>& texts) { return to_list(texts); }

nb::tuple to_parts(Dataset dataset) {
  nb::list variables;
  for (Variable& variable : dataset.variables) {
    const nb::object values = std::visit([](auto& held) { return to_values(held); }, variable.values);
    variables.append(nb::make_tuple(to_str(variable.name), to_list(variable.dimensions), values,
                                    to_dict(variable.attributes)));
  }
  return nb::make_tuple(to_dict(dataset.attributes), variables);
}

/// One thread unless more are asked for: a step is little work, and an OpenMP team on Python's own thread
/// would hang a process forked from it.
Machine live_machine(const Given& given, const Monitor& monitor) {
  Options options;
  options.set("threads", "1");
  for (const auto& [key, text] : given) {
    if (const Option* option = find_option(key); option != nullptr && is_for(*option, "control"))
      options.set(key, text);
  }
  return machine_of(options, monitor);
}

Product call(const std::string& command, const fs::path& file, const Given& given, const Monitor& monitor) {
  Product product{call_embedded(command, file, given, monitor)};
  if (command == "fit")
    product.model =
        std::make_unique<LiveModel>(product.answer.dataset, "the model", live_machine(given, monitor));
  return product;
}

/// With the steps that a killed `windkeel control` left in the journal, which stays as it is.
Product load(const fs::path& file, const Given& given, const Monitor& monitor) {
  std::optional<Journal> journal;
  if (fs::exists(file) && fs::exists(journal_of(file))) journal.emplace(file);
  Product product{.model =
                      std::make_unique<LiveModel>(read_dataset(file), file, live_machine(given, monitor))};
  if (journal) product.model->replay(journal->pending(), monitor);
  return product;
}

/// Runs `use` on a job's model, without the GIL.
template <class Use>
auto with_model(Job& job, const Use& use) {
  const nb::gil_scoped_release release;
  const std::lock_guard lock(job.deciding);
  return use(*job.product().model);
}

/// Each array is paths x steps, and all have one shape.
void write_paths(nb::handle file, const nb::list& arrays) {
  Dataset dataset;
  for (const nb::handle pair : arrays) {
    const auto array =
        nb::cast<nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>>(pair[1]);
    if (dataset.variables.empty())
      dataset.variables = {counting("path", array.shape(0)), counting("step", array.shape(1))};
    dataset.variables.push_back(
        {from_bytes(pair[0]), {"path", "step"}, std::vector(array.data(), array.data() + array.size())});
  }
  const fs::path path = from_bytes(file);
  const nb::gil_scoped_release release;
  write_dataset(dataset, path);
}

nb::list option_rows() {
  constexpr const char* kForms[] = {"single", "path", "list", "repeated"};
  nb::list rows;
  for (const OptionGroup* group : option_groups()) {
    for (const Option& option : group->options) {
      rows.append(nb::make_tuple(to_str(option.name), kForms[static_cast<int>(option.form)],
                                 to_list(split_list(option.commands, ' ')), to_str(option.takes),
                                 to_str(option.fallback), to_str(option.help)));
    }
  }
  return rows;
}

void translate(const std::exception_ptr& thrown, void* input_error) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    PyErr_SetObject(static_cast<PyObject*>(input_error), to_str(message_of(error)).ptr());
  } catch (const std::system_error& error) {
    PyErr_SetObject(PyExc_OSError, nb::make_tuple(error.code().value(), to_str(message_of(error))).ptr());
  }
}

void define(nb::module_& module) {
  module.attr("version") = WINDKEEL_VERSION;
  PyObject* const input_error = PyErr_NewExceptionWithDoc(
      "windkeel.InputError", "A fault in the data or the options.", PyExc_ValueError, nullptr);
  module.attr("InputError") = nb::handle(input_error);
  nb::register_exception_translator(translate, input_error);
  nb::set_leak_warnings(false);  // a policy may well be alive when Python ends

  nb::class_<Job>(module, "Job")
      .def("wait", &Job::wait, nb::call_guard<nb::gil_scoped_release>())
      .def("stop", [](Job& job) { job.inbox->stop(); })
      .def("news",
           [](Job& job) {
             const News news = job.inbox->take();
             return nb::make_tuple(to_str(news.task), news.done, to_list(news.warnings));
           })
      .def("text", [](Job& job) { return to_str(job.product().answer.text); })
      .def("take_dataset", [](Job& job) { return to_parts(std::move(job.product().answer.dataset)); })
      .def("decide",
           [](Job& job, nb::handle line) {
             return to_str(with_model(job, [text = from_bytes(line)](LiveModel& model) {
               return json_line(model.take(text).json);
             }));
           })
      .def("model", [](Job& job) { return to_parts(with_model(job, std::mem_fn(&LiveModel::dataset))); })
      .def("save", [](Job& job, nb::handle name) {
        with_model(job, [file = fs::path(from_bytes(name))](const LiveModel& model) {
          require_writable(file, {});
          save_fitted(model.dataset(), file);
        });
      });
  module.def("call", [](const char* command, nb::handle file, const nb::list& given) {
    return new Job(std::bind_front(call, std::string(command), fs::path(from_bytes(file)), given_of(given)));
  });
  module.def("load", [](nb::handle file, const nb::list& given) {
    return new Job(std::bind_front(load, fs::path(from_bytes(file)), given_of(given)));
  });
  module.def("read", [](nb::handle name) {
    return new Job([file = fs::path(from_bytes(name))](const Monitor&) {
      return Product{{.dataset = read_dataset(file)}};
    });
  });
  module.def("write_paths", write_paths);
  module.def("options", option_rows);
}

}  // namespace
}  // namespace windkeel::python

NB_MODULE(_core, module) { windkeel::python::define(module); }
