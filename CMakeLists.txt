cmake_minimum_required(VERSION 3.18...4.0)
project(dnspin LANGUAGES CXX)

option(DNSPIN_WERROR "Treat compiler warnings as errors" OFF)
option(DNSPIN_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(DNSPIN_PORTABLE_ONLY "Leave out the x86 kernels, as on other processors" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)  # it would mix units of different instruction sets

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED PATH_SUFFIXES pybind11/share/cmake/pybind11)
find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

include_directories(cpp)
link_libraries(Eigen3::Eigen Threads::Threads)
add_compile_options(-Wall -Wextra $<$<BOOL:${DNSPIN_WERROR}>:-Werror>)
if(DNSPIN_SANITIZE)
  add_compile_options(-O1 -fsanitize=address,undefined -fno-sanitize-recover=undefined)
  add_link_options(-fsanitize=address,undefined)
endif()

# Reading Eigen and pybind11 for each file, and optimizing the glue, would double the time to install. So the folders
# that use Eigen are one unit, and so are the bindings, which hold no hot loop and get -O1.
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
add_library(bindings OBJECT ${binding_sources})
target_link_libraries(bindings PRIVATE pybind11::module)
target_compile_options(bindings PRIVATE -O1)
set_target_properties(bindings PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 POSITION_INDEPENDENT_CODE ON
                      CXX_VISIBILITY_PRESET hidden)

file(GLOB block_sources CONFIGURE_DEPENDS cpp/group/*.cpp cpp/orbits/*.cpp cpp/bases/*.cpp cpp/matrix_elements/*.cpp
     cpp/exact/*.cpp cpp/blocks/*.cpp)
file(GLOB other_sources CONFIGURE_DEPENDS cpp/support/*.cpp cpp/krylov/*.cpp)
pybind11_add_module(_core ${block_sources} ${other_sources} cpp/kernels/dispatch.cpp cpp/kernels/portable.cpp)
target_link_libraries(_core PRIVATE bindings)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${block_sources} PROPERTIES UNITY_GROUP blocks)

# The sublattice engine is one more unit. Its hot loops are all in its kernels, so the rest gets -O2.
file(GLOB sublattice_sources CONFIGURE_DEPENDS cpp/sublattice/*.cpp)
add_library(sublattice OBJECT ${sublattice_sources})
target_compile_options(sublattice PRIVATE $<$<NOT:$<BOOL:${DNSPIN_SANITIZE}>>:-O2>)
set_target_properties(sublattice PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 POSITION_INDEPENDENT_CODE ON
                      CXX_VISIBILITY_PRESET hidden)
target_link_libraries(_core PRIVATE sublattice)
target_sources(_core PRIVATE cpp/sublattice/kernels/dispatch.cpp cpp/sublattice/kernels/portable.cpp)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT DNSPIN_PORTABLE_ONLY)
  target_sources(_core PRIVATE cpp/kernels/avx2.cpp cpp/kernels/avx512.cpp cpp/sublattice/kernels/avx2.cpp
                               cpp/sublattice/kernels/avx512.cpp)
  set_source_files_properties(cpp/kernels/dispatch.cpp cpp/sublattice/kernels/dispatch.cpp PROPERTIES
                              COMPILE_DEFINITIONS DNSPIN_X86_KERNELS)
  set_source_files_properties(cpp/kernels/avx2.cpp cpp/sublattice/kernels/avx2.cpp PROPERTIES COMPILE_OPTIONS
                              "-mavx2;-mfma;-mbmi;-mbmi2;-ffp-contract=fast")
  set_source_files_properties(cpp/kernels/avx512.cpp cpp/sublattice/kernels/avx512.cpp PROPERTIES COMPILE_OPTIONS
                              "-mavx512f;-mavx512bw;-mavx512dq;-mavx512vl;-mfma;-mbmi;-mbmi2;-ffp-contract=fast")
endif()

install(TARGETS _core LIBRARY DESTINATION dnspin)
