# Builds the C ABI with Cargo and installs it: see docs/hosts.md.
cmake_minimum_required(VERSION 3.18)

get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}" DIRECTORY)
file(STRINGS "${root}/Cargo.toml" version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(makeham VERSION ${version} DESCRIPTION "Stochastic mortality behind a C ABI" LANGUAGES C)

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

if(NOT CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF" OR CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "This build is for the Linux or other ELF system that runs it. "
    "docs/hosts.md gives the Cargo command for the rest.")
endif()

option(MAKEHAM_FREESTANDING "Leave out Rust's standard library, and with it any allocator" OFF)
set(MAKEHAM_CARGO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds")
find_program(MAKEHAM_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)

if(MAKEHAM_FREESTANDING)
  set(profile freestanding)
  set(features --no-default-features --features panic-handler)
  set(system_libraries)
else()
  set(profile library)
  set(features)
  set(system_libraries pthread ${CMAKE_DL_LIBS})
endif()

set(archive "${MAKEHAM_CARGO_TARGET_DIR}/${profile}/libmakeham_ffi.a")
set(object "${CMAKE_CURRENT_BINARY_DIR}/makeham.o")
set(headers "${root}/include/makeham.h" "${root}/include/makeham.hpp")

# Cargo runs on every build, and itself knows what is stale.
add_custom_target(makeham_cargo
  COMMAND "${MAKEHAM_CARGO}" rustc --locked --package makeham-ffi --lib --crate-type staticlib
    --profile ${profile} ${features} --target-dir "${MAKEHAM_CARGO_TARGET_DIR}"
  WORKING_DIRECTORY "${root}"
  BYPRODUCTS "${archive}"
  USES_TERMINAL VERBATIM)
add_custom_command(OUTPUT "${object}"
  COMMAND "${CMAKE_COMMAND}" -E env "LD=${CMAKE_LINKER}" "OBJCOPY=${CMAKE_OBJCOPY}"
    sh "${CMAKE_CURRENT_SOURCE_DIR}/cmake/seal" "${root}/include/makeham.h" "${archive}" "${object}"
  DEPENDS "${archive}" "${root}/include/makeham.h" cmake/seal
  VERBATIM)
# One target owns the object, or a parallel build would write it once for each library.
add_custom_target(makeham_object DEPENDS "${object}")
add_dependencies(makeham_object makeham_cargo)

add_library(makeham SHARED "${object}")
add_library(makeham_static STATIC "${object}")
foreach(library makeham makeham_static)
  add_library(makeham::${library} ALIAS ${library})
  add_dependencies(${library} makeham_object)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME makeham LINKER_LANGUAGE C)
  target_include_directories(${library} INTERFACE
    "$<BUILD_INTERFACE:${root}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
  target_link_libraries(${library} PRIVATE ${system_libraries})
endforeach()
# The ABI is only ever added to, so this number stays.
set_target_properties(makeham PROPERTIES SOVERSION 1)
target_link_options(makeham PRIVATE LINKER:--gc-sections LINKER:--no-undefined)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/makeham")
install(TARGETS makeham makeham_static EXPORT makeham)
install(FILES ${headers} TYPE INCLUDE)
install(FILES "${root}/LICENSE-APACHE" "${root}/LICENSE-MIT" TYPE DOC)
install(EXPORT makeham NAMESPACE makeham:: FILE makeham-config.cmake DESTINATION "${package_folder}")
write_basic_package_version_file(makeham-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/makeham-config-version.cmake"
  DESTINATION "${package_folder}")

# Paths are relative to the file, so that an installation can be moved or given a late --prefix.
file(RELATIVE_PATH prefix_from_pkgconfig "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
string(REGEX REPLACE "/$" "" prefix_from_pkgconfig "${prefix_from_pkgconfig}")
file(RELATIVE_PATH libdir_from_prefix "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_LIBDIR}")
file(RELATIVE_PATH includedir_from_prefix "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM system_libraries PREPEND -l OUTPUT_VARIABLE private_libraries)
list(JOIN private_libraries " " private_libraries)
configure_file(cmake/makeham.pc.in makeham.pc @ONLY)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/makeham.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
