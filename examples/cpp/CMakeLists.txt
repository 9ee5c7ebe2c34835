cmake_minimum_required(VERSION 3.18)
project(annuity LANGUAGES CXX)

find_package(makeham 0.1 REQUIRED)

add_executable(annuity annuity.cpp)
target_compile_features(annuity PRIVATE cxx_std_17)
target_link_libraries(annuity PRIVATE makeham::makeham)

# The same program, with nothing to ship beside it.
add_executable(annuity_static annuity.cpp)
target_compile_features(annuity_static PRIVATE cxx_std_17)
target_link_libraries(annuity_static PRIVATE makeham::makeham_static)
