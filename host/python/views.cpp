#include "python/views.hpp"

#include <nanobind/stl/optional.h>

#include "core/error.hpp"
#include "core/memory.hpp"

namespace windkeel::python {
namespace {

using Numbers = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Buffer = nb::ndarray<double, nb::c_contig, nb::device::cpu>;

const Question& question_of(Job& job) {
  const Question* const question = job.channel->question();
  if (question == nullptr) throw std::runtime_error("the step is over");
  return *question;
}

/// What a job's question and an environment both show.
struct StepView {
  const Setup* setup;
  const SeenLayout* layout;
  const BatchView* view;  ///< null before the first step
};

StepView step_of(Job& job) {
  const Question& question = question_of(job);
  return {question.setup, question.layout, question.view};
}

StepView step_of(Environment& environment) {
  return {&environment.setup, &environment.layout, environment.episodes->view()};
}

const BatchView& view_in(const StepView& step) {
  if (step.view == nullptr) refuse("there is no step to see yet; call reset");
  return *step.view;
}

void require_room(const BatchView& view, std::size_t steps) {
  require_memory(sizeof(double) * static_cast<double>(view.paths.size()) * static_cast<double>(steps),
                 "so many steps");
}

/// The methods behind windkeel.Seen.
template <class Owner>
void define_view(nb::class_<Owner>& owner) {
  owner
      .def("layout",
           [](Owner& self) {
             const StepView step = step_of(self);
             nb::list series;
             for (const SeenSeries& one : step.layout->series) series.append(to_str(one.name));
             const Battery& battery = step.setup->site.battery;
             const double hours = hours_of(step.setup->step);
             return nb::make_tuple(
                 to_list(step.layout->own), series, step.layout->distinct, step.setup->step,
                 nb::make_tuple(battery.nameplate, battery.floor, battery.floor + battery.store.capacity,
                                battery.max_charge / hours, battery.max_discharge / hours,
                                battery.charge_efficiency, battery.discharge_efficiency));
           })
      .def("present",
           [](Owner& self) {
             const StepView step = step_of(self);
             const BatchView& view = view_in(step);
             const SeenLayout& layout = *step.layout;
             std::vector<double> values(view.paths.size() * (layout.own.size() + layout.series.size()));
             write_present(view, layout, layout.series.size(), values);
             std::vector<std::int64_t> paths = view.paths;
             return nb::make_tuple(view.step, view.time, to_values(paths), to_values(values));
           })
      .def("past",
           [](Owner& self, std::size_t series, std::size_t steps) {
             const StepView step = step_of(self);
             require_room(view_in(step), steps);
             return to_array(past_of(view_in(step), step.layout->series.at(series), steps));
           })
      .def(
          "ahead",
          [](Owner& self, std::size_t series, std::optional<std::size_t> steps) {
            const StepView step = step_of(self);
            const SeenSeries& one = step.layout->series.at(series);
            const std::size_t count = steps ? *steps : steps_ahead(view_in(step), one);
            require_room(view_in(step), count);
            return to_array(ahead_of(view_in(step), one, count));
          },
          nb::arg("series"), nb::arg("steps").none());
}

}  // namespace

void define_environment(nb::module_& module) {
  nb::class_<Environment> environments(module, "Environment");
  define_view(environments);
  environments.def_ro("count", &Environment::count)
      .def_ro("steps", &Environment::steps)
      .def("notes", [](const Environment& self) { return to_list(self.notes); })
      .def("reset", &Environment::reset, nb::arg("seed").none(), nb::arg("first").none())
      .def("step",
           [](Environment& self, const Numbers& actions, const Buffer& rewards) {
             self.step({actions.data(), actions.size()}, {rewards.data(), rewards.size()});
             return !self.episodes->is_running();
           })
      .def("observe", [](Environment& self, const Buffer& values) {
        write_present(view_in(step_of(self)), self.layout, self.layout.distinct,
                      {values.data(), values.size()});
      });
}

void define_questions(nb::class_<Job>& jobs) {
  define_view(jobs);
  jobs.def("question",
           [](Job& job) -> nb::object {
             const Question* const question = job.channel->question();
             if (question == nullptr) return nb::none();
             return nb::make_tuple(question->method, question->policy, question->slot);
           })
      .def("training",
           [](Job& job) {
             const Question& question = question_of(job);
             if (question.training == nullptr) throw std::runtime_error("the fit is over");
             const Frame& frame = *question.training;
             std::vector<std::int64_t> local(frame.rows);
             for (std::size_t row = 0; row < frame.rows; ++row)
               local[row] = frame.clock.local(frame.clock.time(row));
             return nb::make_tuple(frame.clock.start, to_values(local),
                                   to_array(table_of(frame, *question.layout)));
           })
      .def("answer", [](Job& job, nb::handle numbers) { job.channel->answer(from_array<double>(numbers)); });
}

}  // namespace windkeel::python
