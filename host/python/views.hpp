// The part of windkeel._core that shows a step to a Python policy or an environment.
#pragma once

#include "python/conversions.hpp"
#include "python/job.hpp"

namespace windkeel::python {

void define_environment(nb::module_& module);

/// Adds the methods by which Python answers a job's questions.
void define_questions(nb::class_<Job>& jobs);

}  // namespace windkeel::python
