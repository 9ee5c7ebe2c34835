// makeham for C++17: spans, owned workspaces and exceptions over makeham.h. MIT OR Apache-2.0.
//
// makeham::call takes any C function and its arguments in their own order, except that
// - one container stands for an array and its length: a std::vector, std::array, std::span,
//   std::string, built-in array, Span or Workspace, or makeham::none for an empty array;
// - the message is left out, and a status other than MKH_OK throws makeham::Error.
//
//     using makeham::none;
//     const double rate[] = {0.03};
//     makeham::Workspace workspace(mkh_value_workspace_len, MKH_SOURCE_MODEL, model, none, none, none);
//     double value;
//     makeham::call(mkh_value, MKH_SOURCE_MODEL, model, none, 0, 65.0, none, rate, none, &value, workspace);

#ifndef MAKEHAM_HPP
#define MAKEHAM_HPP

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <limits>
#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "makeham.h"

namespace makeham {

/// A call that failed. what() names the cause and the place.
class Error : public std::runtime_error {
public:
    Error(std::int32_t status, const char *message) : std::runtime_error(message), status_(status) {}

    /// The status, such as MKH_INVALID_INPUT.
    std::int32_t status() const noexcept { return status_; }

private:
    std::int32_t status_;
};

/// Elements that something else owns: a part of an array, or another library's matrix.
template <class T>
class Span {
public:
    constexpr Span(T *data, std::size_t size) noexcept : data_(data), size_(size) {}

    constexpr T *data() const noexcept { return data_; }
    constexpr std::size_t size() const noexcept { return size_; }

private:
    T *data_;
    std::size_t size_;
};

/// The type of `none`.
struct None {
    constexpr std::nullptr_t data() const noexcept { return nullptr; }
    constexpr std::size_t size() const noexcept { return 0; }
};

/// An empty array of any type.
inline constexpr None none{};

namespace detail {

template <class T, class = void>
inline constexpr bool is_container = false;

template <class T>
inline constexpr bool is_container<T, std::void_t<decltype(std::data(std::declval<T &>()))>> = true;

/// The C arguments that one C++ argument stands for.
template <class T>
auto expand(T &argument) {
    if constexpr (is_container<T>) {
        const auto size = static_cast<std::size_t>(std::size(argument));
        // The parentheses keep out the macro of <windows.h>.
        if (size > static_cast<std::size_t>((std::numeric_limits<std::int32_t>::max)())) {
            throw Error(MKH_LIMIT_EXCEEDED, "an array has more elements than an int32_t can count");
        }
        return std::make_tuple(std::data(argument), static_cast<std::int32_t>(size));
    } else {
        return std::make_tuple(argument);
    }
}

}  // namespace detail

/// Calls a function of makeham.h, as the top of this file describes.
template <class... Parameters, class... Arguments>
void call(std::int32_t (*function)(Parameters...), Arguments &&...arguments) {
    char message[256] = "";
    const auto expanded = std::tuple_cat(detail::expand(arguments)..., detail::expand(message));
    static_assert(std::tuple_size_v<decltype(expanded)> == sizeof...(Parameters),
                  "give one container for each array and its length, and leave out the message");
    const std::int32_t status = std::apply(function, expanded);
    if (status != MKH_OK) {
        throw Error(status, message);
    }
}

/// Scratch memory of the length that a query asks for. It serves one call at a time.
class Workspace {
public:
    /// `query` is a *_workspace_len function, and `arguments` are those before its workspace_len.
    template <class... Parameters, class... Arguments>
    explicit Workspace(std::int32_t (*query)(Parameters...), Arguments &&...arguments) {
        std::int32_t size = 0;
        call(query, std::forward<Arguments>(arguments)..., &size);
        memory_.resize(static_cast<std::size_t>(size));
    }

    double *data() noexcept { return memory_.data(); }
    std::size_t size() const noexcept { return memory_.size(); }

private:
    std::vector<double> memory_;
};

}  // namespace makeham

#endif
