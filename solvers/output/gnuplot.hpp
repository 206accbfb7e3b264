// Writing a gnuplot script, and running it.
#pragma once

#include <proxnewton/plots.hpp>

namespace proxnewton {

class PlotScript {
 public:
  explicit PlotScript(std::string_view title, int height = 600);

  // `text` as an escaped string literal, shortened to the `longest` count of characters.
  static std::string quoted(std::string_view text, int longest = 32);
  static std::string number(double value);

  void line(const std::string& command);
  // The rows that follow, until end_data(), are known as `name`. An empty row breaks a line.
  void begin_data(const std::string& name);
  void row(std::initializer_list<double> values);
  void end_data();

  std::string render(PlotFormat format) const;

 private:
  int height_;
  std::string text_;
};

}  // namespace proxnewton
