// An .ffd has a line for θ and one for φ, each with a start, a stop and a count. Rows of Eθ and Eφ
// follow with φ running fastest, in one block or in one for each frequency.
#include "farfield/ffd_text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <sstream>
#include <version>

#include "numerics/arithmetic.hpp"
#include "runtime/parallel.hpp"

namespace farfield {
namespace {

using detail::Complex;

constexpr double most_samples = 5e6;
constexpr double infinity = std::numeric_limits<double>::infinity();

bool is_separator(char c) {
  return c == ' ' || c == '\t' || c == ',' || c == ';' || c == '\f' || c == '\v';
}
bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Drops separators from the front. A no-break space is one too.
void skip_separators(std::string_view& text) {
  while (!text.empty() && (is_separator(text[0]) || text.starts_with("\xC2\xA0"))) {
    text.remove_prefix(is_separator(text[0]) ? 1 : 2);
  }
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string result(text.substr(0, longest));
  std::ranges::replace_if(result, [](char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + result + (text.size() > longest ? "…'" : "'");
}

// Takes the plain number at the front of the text, whatever the locale.
std::optional<double> take_plain_number(std::string_view& text) {
  double value = 0;
#ifdef __cpp_lib_to_chars
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument) return std::nullopt;
  const auto length = static_cast<std::size_t>(end - text.data());
  if (error != std::errc()) {
    value = text.substr(1, length - 1).find('-') == std::string_view::npos ? infinity : 0;
  }
#else
  // A stream does not read the names of numbers that are not finite.
  const std::size_t sign = text.starts_with('-') ? 1 : 0;
  for (const std::string_view name : {"infinity", "inf", "nan"}) {
    const auto lower = [](char c) { return c | ('a' - 'A'); };
    if (std::ranges::equal(text.substr(sign, name.size()), name, {}, lower)) {
      text.remove_prefix(sign + name.size());
      return infinity;
    }
  }
  const std::size_t length = std::min(text.find_first_not_of("0123456789.eE+-"), text.size());
  std::istringstream stream{std::string(text.substr(0, length))};
  stream.imbue(std::locale::classic());
  if (!(stream >> value)) return std::nullopt;
  if (!stream.eof()) {
    text.remove_prefix(static_cast<std::size_t>(stream.tellg()));
    return value;
  }
#endif
  text.remove_prefix(length);
  return value;
}

// Also takes Fortran's exponents, which have a D, or no letter if they have three digits.
std::optional<double> take_number(std::string_view& text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  const std::string_view start = text;
  const std::optional<double> plain = take_plain_number(text);
  if (!plain || text.size() < 2) return plain;
  const std::size_t letter = text[0] == 'D' || text[0] == 'd' ? 1 : 0;
  const std::size_t sign = text[letter] == '+' || text[letter] == '-' ? 1 : 0;
  if (letter + sign == 0) return plain;
  std::size_t end = letter + sign;
  while (end < text.size() && is_digit(text[end])) ++end;
  if (letter == 0 && end != 4) return std::nullopt;
  const std::string usual = std::string(start.substr(0, start.size() - text.size())) + "e" +
                            std::string(text.substr(letter, end - letter));
  text.remove_prefix(end);
  std::string_view rest = usual;
  const std::optional<double> value = take_plain_number(rest);
  return rest.empty() ? value : std::nullopt;
}

// Whether the line holds exactly as many numbers as `out`.
bool read_numbers(std::string_view line, std::span<double> out) {
  for (double& number : out) {
    const std::optional<double> value = take_number(line);
    const std::size_t left = line.size();
    skip_separators(line);
    if (!value || (left > 0 && line.size() == left)) return false;
    number = *value;
  }
  return line.empty();
}

/// A cursor over the lines that are not empty.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {
    if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
    while (rest_.ends_with('\x1a') || rest_.ends_with('\0')) rest_.remove_suffix(1);
    line_end_ = rest_.find('\n') == std::string_view::npos ? '\r' : '\n';
    ends_in_a_line_ = !rest_.empty() && is_digit(rest_.back());
    advance();
  }

  [[nodiscard]] bool is_done() const { return next_.empty(); }
  [[nodiscard]] bool ends_in_a_line() const { return ends_in_a_line_; }
  [[nodiscard]] std::string_view peek() const { return next_; }
  [[nodiscard]] std::size_t bytes_left() const { return rest_.size(); }
  /// The number of the next line, or of the last one at the end.
  [[nodiscard]] std::size_t next_number() const {
    return is_done() ? std::max<std::size_t>(last, 1) : counted_;
  }

  std::string_view take(std::string_view what) {
    if (is_done()) {
      throw LineError("the file is cut short before " + std::string(what), next_number());
    }
    const std::string_view line = next_;
    last = counted_;
    advance();
    return line;
  }

  std::size_t last = 0;  // the number of the line that was taken last

 private:
  void advance() {
    for (next_ = {}; next_.empty() && !rest_.empty(); ++counted_) {
      next_ = rest_.substr(0, rest_.find(line_end_));
      rest_.remove_prefix(std::min(next_.size() + 1, rest_.size()));
      while (!next_.empty() && (next_.back() == '\r' || is_separator(next_.back()))) {
        next_.remove_suffix(1);
      }
      skip_separators(next_);
    }
  }

  std::string_view rest_;
  std::string_view next_;
  std::size_t counted_ = 0;
  char line_end_;
  bool ends_in_a_line_;
};

std::size_t checked_count(double value, const std::string& what, std::size_t line) {
  if (!std::isfinite(value) || value < 1 || value != std::floor(value)) {
    throw LineError("the number of " + what + " must be a whole number from 1 up", line);
  }
  if (value > most_samples) {
    throw LineError("the " + what + " are more than the limit of 5,000,000", line);
  }
  return static_cast<std::size_t>(value);
}

std::vector<double> read_axis(Lines& lines, const std::string& name) {
  const std::string what = "the start, stop and count of " + name;
  const std::string_view line = lines.take(what);
  std::array<double, 3> numbers{};
  if (!read_numbers(line, numbers)) {
    throw LineError("expected " + what + ", not " + in_quotes(line), lines.last);
  }
  const auto [start, stop, count] = numbers;
  for (const double end : {start, stop}) {
    if (!(std::abs(end) <= 720)) {
      throw LineError("the range of " + name + " is not one of degrees", lines.last);
    }
  }
  std::vector<double> axis(checked_count(count, "samples of " + name, lines.last), start);
  for (std::size_t k = 1; k < axis.size(); ++k) {
    axis[k] = k + 1 == axis.size()
                  ? stop
                  : start + (static_cast<double>(k) * ((stop - start) / (count - 1)));
  }
  return axis;
}

// What follows "Frequency" or "Frequencies", in lower case, if the line starts with such a word.
std::optional<std::string> after_keyword(std::string_view line) {
  constexpr std::size_t longest = 200;
  const std::string text = lower_case(line.substr(0, longest));
  const std::size_t word = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz");
  const std::size_t value = text.find_first_not_of(" \t,;:=", word);
  if (!text.starts_with("freq") || value == std::string::npos || value == word) return std::nullopt;
  return text.substr(value);
}

double read_frequency(Lines& lines) {
  constexpr std::array<std::string_view, 5> units{"hz", "khz", "mhz", "ghz", "thz"};
  const std::string what = "a line 'Frequency' and its value";
  const std::string_view line = lines.take(what);
  const std::optional<std::string> stated = after_keyword(line);
  if (!stated) throw LineError("expected " + what + ", not " + in_quotes(line), lines.last);
  std::string_view unit = *stated;
  const double number = take_number(unit).value_or(0);
  skip_separators(unit);
  const auto thousands = unit.empty() ? 0 : std::ranges::find(units, unit) - units.begin();
  const double hz = number * std::pow(1e3, thousands);
  if (thousands == std::ssize(units) || !std::isfinite(hz) || hz <= 0) {
    throw LineError(in_quotes(*stated) + " is not a frequency", lines.last);
  }
  return hz;
}

// The shape of a row's last number, such as ".000e-00".
std::string last_number_form(std::string_view row) {
  std::string form(row.substr(row.find_last_of(" \t,;") + 1));
  std::ranges::replace_if(form, is_digit, '0');
  std::ranges::replace(form, '+', '-');
  return form.erase(0, form.find_first_not_of("-0"));
}

// With no final line end, a last number that is shorter than all before it was cut off.
void require_whole_last_number(std::span<const std::string_view> rows, std::size_t line) {
  constexpr std::size_t least_rows = 6;
  if (rows.size() < least_rows) return;
  const std::string usual = last_number_form(rows[0]);
  const std::string last = last_number_form(rows.back());
  const auto is_usual = [&](std::string_view row) { return last_number_form(row) == usual; };
  if (last != usual && usual.starts_with(last) &&
      std::ranges::all_of(rows.first(rows.size() - 1), is_usual)) {
    throw LineError("the file is cut short in its last number", line);
  }
}

std::vector<Complex> read_rows(Lines& lines, std::size_t count,
                               const std::function<void()>& report) {
  constexpr std::size_t shortest_row = 8;  // bytes
  constexpr std::size_t compared_rows = 30;
  constexpr std::size_t rows_between_reports = 1U << 16U;
  std::vector<Complex> values;
  values.reserve(2 * std::min(count, (lines.bytes_left() / shortest_row) + 2));
  std::vector<std::string_view> last_rows;
  for (std::size_t done = 0; done < count; ++done) {
    const std::string_view line = lines.is_done() ? std::string_view() : lines.take("a row");
    std::array<double, 4> parts{};
    if (!read_numbers(line, parts)) {
      if (line.empty() || (lines.is_done() && done + 1 < count)) {
        throw LineError("the file is cut short: it has " + std::to_string(done) +
                            " more rows, and needs " + std::to_string(count),
                        lines.next_number());
      }
      throw LineError("expected 4 numbers, not " + in_quotes(line), lines.last);
    }
    if (!std::ranges::all_of(parts, [](double part) { return std::isfinite(part); })) {
      throw LineError("a value is not finite", lines.last);
    }
    values.insert(values.end(), {{parts[0], parts[1]}, {parts[2], parts[3]}});
    if (done + compared_rows >= count) last_rows.push_back(line);
    if (done % rows_between_reports == 0) report();
  }
  if (lines.is_done() && lines.ends_in_a_line()) require_whole_last_number(last_rows, lines.last);
  return values;
}

// At the pole |E| cannot depend on φ, which shows whether the file's two loops are exchanged.
void require_phi_fastest(const FfdText& text, std::span<const Complex> values, std::size_t line) {
  // It varies, or is constant, if its range is above or below these shares of the peak.
  constexpr double varies = 0.05;
  constexpr double is_constant = 1e-4;
  const auto pole =
      static_cast<std::size_t>(std::ranges::find(text.theta, 0.0) - text.theta.begin());
  const std::size_t count = text.phi.size();
  if (pole == text.theta.size() || count <= 3) return;
  const auto range = [&](std::size_t first, std::size_t step) {
    double low = infinity;
    double high = 0;
    for (std::size_t k = first; k < first + (count * step); k += step) {
      const double size = std::hypot(std::abs(values[2 * k]), std::abs(values[(2 * k) + 1]));
      low = std::min(low, size);
      high = std::max(high, size);
    }
    return high - low;
  };
  const double largest = std::abs(std::ranges::max(values, {}, detail::size_of));
  if (range(pole * count, 1) > varies * largest &&
      range(pole, text.theta.size()) < is_constant * largest) {
    throw LineError("θ runs fastest in these rows, and the format has φ fastest", line);
  }
}

}  // namespace

FfdText parse_ffd(std::string_view text, const Monitor& monitor) {
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    throw LineError("the file is in UTF-16; save it as UTF-8 or ASCII", 1);
  }
  Lines lines(text);
  FfdText result{read_axis(lines, "θ"), read_axis(lines, "φ"), {}};
  const double product =
      static_cast<double>(result.theta.size()) * static_cast<double>(result.phi.size());
  const std::size_t samples = checked_count(product, "samples", lines.last);
  const std::optional<std::string> first_label = after_keyword(lines.peek());
  std::size_t blocks = 1;
  if (Lines ahead = lines; first_label && (ahead.take(""), after_keyword(ahead.peek()))) {
    lines = ahead;
    std::string_view stated = *first_label;
    blocks = checked_count(take_number(stated).value_or(0), "frequencies", lines.last);
  }
  detail::Pacer pacer(monitor);
  const auto report = [&] {
    pacer.set_progress(
        1 - (static_cast<double>(lines.bytes_left()) / static_cast<double>(text.size())));
    pacer.tick();
  };
  while (result.blocks.size() < blocks) {
    const double frequency = first_label ? read_frequency(lines) : 0;
    const std::size_t first_line = lines.next_number();
    std::vector<Complex> values = read_rows(lines, samples, report);
    require_phi_fastest(result, values, first_line);
    result.blocks.push_back({frequency, std::move(values), lines.last});
  }
  if (!lines.is_done()) {
    throw LineError("there are more rows than the header counts", lines.next_number());
  }
  return result;
}

}  // namespace farfield
