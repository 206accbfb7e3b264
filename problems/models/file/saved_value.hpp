// The JSON of a model. Everything that is read is checked, since the file may come from anyone.
#pragma once

#include <nlohmann/json.hpp>
#include <proxnewton/files.hpp>

namespace proxnewton {

using ModelJson = nlohmann::json;

inline constexpr std::string_view kModelFormat = "proxnewton-model";

// The file's text in UTF-8, which `parse` gets. The file's name starts each error.
void with_model_text(const std::string& path, const ReadLimits& limits,
                     const std::function<void(std::string_view)>& parse);

// Throws InputError unless this is a model of a known format, within the limits.
ModelJson parsed_model_json(std::string_view json, const ReadLimits& limits);

// A value in the file, with its path from the root for error messages.
class SavedValue {
 public:
  SavedValue(const ModelJson& value, std::string path) : value_(value), path_(std::move(path)) {}

  void require(bool holds, const std::string& what) const {
    if (!holds) throw InputError("the model's '" + path_ + "' must be " + what);
  }
  SavedValue operator[](const std::string& key) const {
    require(value_.is_object(), "an object");
    const std::string path = path_.empty() ? key : path_ + "." + key;
    if (!value_.contains(key)) throw InputError("the model lacks '" + path + "'");
    return {value_[key], path};
  }
  // For the members that formats after the first added, each of which may be absent or null.
  bool has(const std::string& key) const { return value_.contains(key) && !value_[key].is_null(); }
  const ModelJson& json() const { return value_; }

  std::string word() const {
    require(value_.is_string(), "a string");
    return value_.get<std::string>();
  }
  double number() const {
    require(value_.is_number(), "a number");
    return value_.get<double>();
  }
  Index count() const {
    require(value_.is_number_unsigned(), "a whole number of at least 0");
    return value_.get<Index>();
  }
  bool flag() const {
    require(value_.is_boolean(), "true or false");
    return value_.get<bool>();
  }
  void for_each(const std::function<void(const SavedValue&)>& visit) const {
    require(value_.is_array(), "an array");
    for (const ModelJson& item : value_) visit({item, path_ + "[]"});
  }
  std::vector<std::string> words() const {
    std::vector<std::string> all;
    for_each([&](const SavedValue& item) { all.push_back(item.word()); });
    return all;
  }
  std::vector<double> numbers() const {
    std::vector<double> all;
    for_each([&](const SavedValue& item) { all.push_back(item.number()); });
    return all;
  }
  std::map<std::string, std::string> words_by_name() const {
    require(value_.is_object(), "an object");
    std::map<std::string, std::string> all;
    for (const auto& item : value_.items()) all[item.key()] = (*this)[item.key()].word();
    return all;
  }

 private:
  const ModelJson& value_;
  std::string path_;
};

}  // namespace proxnewton
