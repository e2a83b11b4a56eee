// Between the coefficients of basis vectors and the amplitudes in the cells of a column. The arithmetic is in double
// precision, so that rounded factors put no bias into an energy.
#pragma once

#include "sublattice/kernels/transpose.hpp"

namespace dnspin::sublattice {
namespace {

// A strip of `Width` lanes is taken this many at a time.
template <std::size_t Width>
constexpr std::size_t kPiece = Width == 1 ? 1 : kDoubleLanes;

template <class Real, std::size_t Width>
void add_amplitudes(const PairView& given, const Real* x, Real* cells) {
  constexpr std::size_t piece = kPiece<Width>;
  const PairView pair = given;
  const PairTerm* term = pair.terms;
  for (std::size_t i = 0; i < pair.size; ++i, x += Width) {
    for (const PairTerm* const end = pair.terms + pair.vectors[i].terms_end; term < end; ++term) {
      Real* const line = cells + term->cell * kTileSide<Real>;
      const double amplitude = term->amplitude;
      for (std::size_t lane = 0; lane < Width; lane += piece) {
        store_rounded<piece>(line + lane,
                             load_as_doubles<piece>(line + lane) + amplitude * load_as_doubles<piece>(x + lane));
      }
    }
  }
}

template <class Real, std::size_t Width>
double update(const StripUpdate<Real>& given) {
  constexpr std::size_t piece = kPiece<Width>;
  constexpr std::size_t side = kTileSide<Real>;
  using V = Lanes<double, piece>;
  const StripUpdate<Real> strip = given;
  V overlaps{};
  const PairTerm* begin = strip.pair.terms;
  for (std::size_t i = 0; i < strip.pair.size; ++i) {
    const PairVector vector = strip.pair.vectors[i];
    const PairTerm* const end = strip.pair.terms + vector.terms_end;
    for (std::size_t lane = 0; lane < Width; lane += piece) {
      V sum{};
      for (const PairTerm* term = begin; term < end; ++term) {
        sum += term->amplitude * load_as_doubles<piece>(strip.sums + term->cell * side + lane);
      }
      const V x = load_as_doubles<piece>(strip.x + i * Width + lane);
      const V energy = load_as_doubles<piece>(strip.energies + vector.element * side + lane);
      Real* const y = strip.y + i * Width + lane;
      V result = strip.product_scale * (strip.pair.weight * sum + energy * x);
      if (strip.old_scale != 0) result += strip.old_scale * load_as_doubles<piece>(y);
      store_rounded<piece>(y, result);
      overlaps += x * result;
    }
    begin = end;
  }
  if constexpr (piece == 1) {
    return overlaps;
  } else {
    double overlap = 0;
    for (std::size_t lane = 0; lane < piece; ++lane) overlap += overlaps[lane];
    return overlap;
  }
}

}  // namespace
}  // namespace dnspin::sublattice
