// Loops over whole tiles.
#pragma once

#include "sublattice/kernels/transpose.hpp"

namespace dnspin::sublattice {
namespace {

template <class Real>
void transpose_tile(const Real* tile, std::size_t cells, Real* transposed) {
  using V = Vector<Real>;
  constexpr std::size_t side = kTileSide<Real>;
  constexpr std::size_t lanes = kLanes<Real>;
  const std::size_t stride = cells * side;
  for (std::size_t line = 0; line < stride; line += side) {
    for (std::size_t lane = 0; lane < side; lane += lanes) {
      for (std::size_t necklace = 0; necklace < side; necklace += lanes) {
        const Real* const from = tile + necklace * stride + line + lane;
        Real* const to = transposed + lane * stride + line + necklace;
        transpose<Real>([&](std::size_t i) { return from + i * stride; },
                        [&](std::size_t i, V column) { store(to + i * stride, column); });
      }
    }
  }
}

template <class Real>
void permute_tile(const Real* tile, std::size_t elements, int d, const std::uint32_t* images, const Real* matrices,
                  Real* permuted) {
  using V = Vector<Real>;
  constexpr std::size_t side = kTileSide<Real>;
  for (std::size_t necklace = 0; necklace < side; ++necklace) {
    for (std::size_t k = 0; k < elements; ++k) {
      const Real* const from = tile + (necklace * elements + k) * d * side;
      for (int component = 0; component < d; ++component) {
        const Real* const factors = matrices + (k * d + component) * d;
        Real* const to = permuted + ((necklace * elements + images[k]) * d + component) * side;
        for (std::size_t lane = 0; lane < side; lane += kLanes<Real>) {
          V sum = factors[0] * load<V>(from + lane);
          if (d == 2) sum += factors[1] * load<V>(from + side + lane);
          store(to + lane, sum);
        }
      }
    }
  }
}

template <class Real>
void multiply_factors(const double* rows, const double* columns, std::size_t elements, std::size_t terms,
                      double* energies) {
  using V = Doubles;
  constexpr std::size_t side = kTileSide<Real>;
  constexpr std::size_t together = 8;  // columns: enough sums to hide the latency, and few enough for 16 registers
  for (std::size_t k = 0; k < elements; ++k) {
    for (std::size_t lane = 0; lane < side; lane += kDoubleLanes) {
      for (std::size_t first = 0; first < side; first += together) {
        V sums[together] = {};
        for (std::size_t term = 0; term < terms; ++term) {
          const V row = load<V>(rows + (k * terms + term) * side + lane);
          DNSPIN_UNROLL for (std::size_t i = 0; i < together; ++i) sums[i] += columns[term * side + first + i] * row;
        }
        DNSPIN_UNROLL for (std::size_t i = 0; i < together; ++i) {
          store(energies + ((first + i) * elements + k) * side + lane, sums[i]);
        }
      }
    }
  }
}

}  // namespace
}  // namespace dnspin::sublattice
