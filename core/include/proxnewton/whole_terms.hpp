/// \file
/// For a loss that cannot be called from the library's threads, such as one in an interpreter.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

/// A mark of a LinearModelLoss: terms() and conjugates() are called only on the thread that began
/// the solve, with all samples at once. Products with the data stay threaded. Cross-validation
/// begins solves on its own threads, unless Settings::threads is 1.
class PROXNEWTON_API WholeTerms {
 public:
  static constexpr std::string_view kName = "whole-terms";
  virtual ~WholeTerms() = default;
};

}  // namespace proxnewton
