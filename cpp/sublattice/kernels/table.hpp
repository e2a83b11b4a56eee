// The kernels of one instruction set: the one that the including file is compiled for.
#pragma once

#include "sublattice/kernels/moves.hpp"
#include "sublattice/kernels/strips.hpp"
#include "sublattice/kernels/tiles.hpp"

namespace dnspin::sublattice {
namespace {

template <class Real>
constexpr TileKernels<Real> kTileKernels = {{add_moves<Real, 1>, add_moves<Real, 2>},
                                            {add_amplitudes<Real, 1>, add_amplitudes<Real, kTileSide<Real>>},
                                            {update<Real, 1>, update<Real, kTileSide<Real>>},
                                            transpose_tile<Real>,
                                            permute_tile<Real>,
                                            multiply_factors<Real>};

constexpr KernelTables kTables = {kTileKernels<double>, kTileKernels<float>};

}  // namespace
}  // namespace dnspin::sublattice
