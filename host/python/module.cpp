// windkeel._core. _core.pyi has the types.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>

#include <system_error>

#include "control/journal.hpp"
#include "core/error.hpp"
#include "jobs/machine.hpp"
#include "jobs/supplied.hpp"
#include "options/advice.hpp"
#include "python/policies.hpp"
#include "python/views.hpp"
#include "store/files.hpp"

namespace windkeel::python {
namespace {

namespace fs = std::filesystem;

Given given_of(const nb::list& pairs) {
  Given given;
  for (const nb::handle pair : pairs) given.emplace_back(from_bytes(pair[0]), from_bytes(pair[1]));
  return given;
}

/// Writes the parts of a dataset. Each variable has the kind of its values after them: b"f", b"i" or b"text".
void write_parts(nb::handle file, nb::handle attributes, const nb::list& variables) {
  Dataset dataset{from_dict(attributes)};
  for (const nb::handle part : variables) {
    Variable variable{from_bytes(part[0]), from_list(part[1]), {}, from_dict(part[4])};
    const std::string kind = from_bytes(part[3]);
    if (kind == "f") variable.values = from_array<double>(part[2]);
    if (kind == "i") variable.values = from_array<std::int64_t>(part[2]);
    if (kind == "text") variable.values = from_list(part[2]);
    dataset.variables.push_back(std::move(variable));
  }
  const fs::path path = from_bytes(file);
  const nb::gil_scoped_release release;
  write_dataset(dataset, path);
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

/// The arguments of a verb.
struct Call {
  std::string verb;
  fs::path file;
  Given given;
  fs::path folder;  ///< of the files that stand for frames
  std::vector<PythonPolicy> policies;
};

JobResult call(const Call& asked, Channel& channel) {
  const std::string& verb = asked.verb;
  const bool is_environment = verb == "environment" || verb == "single environment";
  Invocation invocation = embedded_invocation(is_environment || verb == "paths" ? "run" : verb, asked.file,
                                              asked.given, channel.monitor());
  own_supplied(invocation.options).folders.push_back(std::make_shared<const fs::path>(asked.folder));
  supply_policies(invocation.options, asked.policies, channel);
  if (is_environment)
    return {.environment = std::make_shared<Environment>(invocation, verb != "environment")};
  if (verb == "paths") return {{.dataset = drawn_paths(invocation)}};
  JobResult result{call_embedded(verb, invocation)};
  if (verb == "fit") {
    result.model = std::make_unique<LiveModel>(result.answer.dataset, "the model",
                                               live_machine(asked.given, channel.monitor()));
  }
  return result;
}

/// With the steps that a killed `windkeel control` left in the journal, which stays as it is.
JobResult load(const fs::path& file, const Given& given, Channel& channel) {
  const Monitor monitor = channel.monitor();
  std::optional<Journal> journal;
  if (fs::exists(file) && fs::exists(journal_of(file))) journal.emplace(file);
  JobResult result{.model =
                       std::make_unique<LiveModel>(read_dataset(file), file, live_machine(given, monitor))};
  if (journal) result.model->replay(journal->pending(), monitor);
  return result;
}

/// Runs `use` on a job's model, without the GIL.
template <class Use>
auto with_model(Job& job, const Use& use) {
  const nb::gil_scoped_release release;
  const std::lock_guard lock(job.deciding);
  return use(*job.result().model);
}

/// Each is a label, whether it has `fit` and `bid`, and the job of a fitted policy or None.
std::vector<PythonPolicy> policies_of(const nb::list& rows) {
  std::vector<PythonPolicy> policies;
  for (const nb::handle row : rows) {
    policies.push_back({from_bytes(row[0]), nb::cast<bool>(row[1]), nb::cast<bool>(row[2])});
    if (!row[3].is_none())
      policies.back().model = with_model(nb::cast<Job&>(row[3]), std::mem_fn(&LiveModel::dataset));
  }
  return policies;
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

  define_environment(module);
  nb::class_<Job> jobs(module, "Job");
  define_questions(jobs);
  jobs.def(
          "wait", [](Job& job, double seconds) { return job.channel->wait(seconds); },
          nb::call_guard<nb::gil_scoped_release>())
      .def("stop", [](Job& job, nb::handle reason) { job.channel->stop(from_bytes(reason)); })
      .def("environment", [](Job& job) { return job.result().environment; })
      .def(
          "valuation",
          [](Job& job, std::optional<double> soc) {
            Valuation found = with_model(job, [&](const LiveModel& model) { return model.valuation(soc); });
            std::vector<double> bids;
            for (const Bid& bid : found.bids) bids.insert(bids.end(), {bid.price, bid.move});
            return nb::make_tuple(to_values(found.levels), to_values(found.worths), to_values(bids));
          },
          nb::arg("soc").none())
      .def("status",
           [](Job& job) {
             const Status status = job.channel->take();
             return nb::make_tuple(to_str(status.task), status.done, to_list(status.warnings));
           })
      .def("text", [](Job& job) { return to_str(job.result().answer.text); })
      .def("take_dataset", [](Job& job) { return to_parts(std::move(job.result().answer.dataset)); })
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
  module.def("call", [](const char* verb, nb::handle file, const nb::list& given, nb::handle folder,
                        const nb::list& policies) {
    return new Job(std::bind_front(
        call, Call{verb, from_bytes(file), given_of(given), from_bytes(folder), policies_of(policies)}));
  });
  module.def("load", [](nb::handle file, const nb::list& given) {
    return new Job(std::bind_front(load, fs::path(from_bytes(file)), given_of(given)));
  });
  module.def("read", [](nb::handle name) {
    return new Job(
        [file = fs::path(from_bytes(name))](Channel&) { return JobResult{{.dataset = read_dataset(file)}}; });
  });
  module.def("write", write_parts);
  module.def("options", option_rows);
}

}  // namespace
}  // namespace windkeel::python

NB_MODULE(_core, module) { windkeel::python::define(module); }
