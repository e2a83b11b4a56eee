// The loop in which a product spends most of its time.
//
// A coupling moves the rows and then the columns. While the rows move, the lanes are columns, so a move is a choice of
// lines. A transposition makes the rows the lanes, and then the move of the columns is a choice of lines too.
#pragma once

#include "sublattice/kernels/transpose.hpp"

namespace dnspin::sublattice {
namespace {

// The elements that are taken together. Two such batches of squares must stay in the first-level cache.
template <class Real, int D>
constexpr std::size_t kBatch = 128 / kTileSide<Real> / D;

// What one factor makes of the rows of a bundle, in the columns of one panel.
template <class Real, int D>
struct MovedRows {
  alignas(kLineBytes) Real lines[kTileSide<Real>][kBatch<Real, D>][D][kTileSide<Real>];  // by column first
};

template <class Real, int D, bool HasAmplitudes>
DNSPIN_INLINE void move_square(const Real* panel, const std::uint32_t* sources, const Real* amplitudes, std::size_t k,
                               MovedRows<Real, D>& moved) {
  using V = Vector<Real>;
  constexpr std::size_t side = kTileSide<Real>;
  constexpr std::size_t lanes = kLanes<Real>;
  for (int component = 0; component < D; ++component) {
    for (std::size_t row = 0; row < side; row += lanes) {
      for (std::size_t column = 0; column < side; column += lanes) {
        V factors{};
        if constexpr (HasAmplitudes) factors = load<V>(amplitudes + row);
        const Real* const from = panel + component * side + column;
        transpose<Real>([&](std::size_t i) { return from + sources[row + i]; },
                        [&](std::size_t i, V rows) {
                          store(&moved.lines[column + i][k][component][row], HasAmplitudes ? factors * rows : rows);
                        });
      }
    }
  }
}

template <class Real, int D, bool HasAmplitudes>
__attribute__((noinline)) void move_rows(const Real* panel, const Real* next_panel, const std::uint32_t* sources,
                                         const Real* amplitudes, std::size_t batch, MovedRows<Real, D>& moved) {
  constexpr std::size_t side = kTileSide<Real>;
  for (std::size_t k = 0; k < batch; ++k, sources += side) {
    // The next panel is read at the same places, in an order that the processor cannot foresee.
    DNSPIN_UNROLL for (std::size_t row = 0; row < side; ++row) __builtin_prefetch(next_panel + sources[row], 0, 2);
    move_square<Real, D, HasAmplitudes>(panel, sources, HasAmplitudes ? amplitudes + k * side : nullptr, k, moved);
  }
}

template <class Real, int D>
DNSPIN_INLINE void move_column(const BundleSums<Real>& bundle, const ColumnTarget<Real> target,
                               const MovedRows<Real, D>& first, const MovedRows<Real, D>& second,
                               std::size_t first_element, std::size_t batch) {
  using V = Vector<Real>;
  constexpr std::size_t side = kTileSide<Real>;
  Real* const sums = bundle.sums + target.offset;
  const std::uint32_t* const cells = bundle.products + target.element * bundle.group_order + first_element;
  const auto& from_first = first.lines[target.column];
  const auto& from_second = second.lines[target.column];
  Real matrix[D][D];
  __builtin_memcpy(matrix, bundle.matrices + target.element * D * D, sizeof matrix);
  DNSPIN_UNROLL for (std::size_t k = 0; k < kBatch<Real, D>; ++k) {
    if (k == batch) return;
    Real* const to = sums + cells[k];
    DNSPIN_UNROLL for (std::size_t lane = 0; lane < side; lane += kLanes<Real>) {
      // The sign of an irrep of one component is already in the amplitudes.
      V parts[D] = {};
      if constexpr (D == 1) parts[0] = load<V>(to + lane);
      DNSPIN_UNROLL for (int c = 0; c < D; ++c) {
        parts[c] += target.amplitudes[0] * load<V>(&from_first[k][c][lane]);
        parts[c] += target.amplitudes[1] * load<V>(&from_second[k][c][lane]);
      }
      if constexpr (D == 1) {
        store(to + lane, parts[0]);
      } else {
        store(to + lane, load<V>(to + lane) + matrix[0][0] * parts[0] + matrix[0][1] * parts[1]);
        store(to + side + lane, load<V>(to + side + lane) + matrix[1][0] * parts[0] + matrix[1][1] * parts[1]);
      }
    }
  }
}

// In a ring a site has two neighbours, so the next coupling shares a factor with this one. Two results are kept.
template <class Real, int D>
void add_batch(const BundleSums<Real>& bundle, const PanelMoves<Real>& moves, std::size_t done, std::size_t batch) {
  MovedRows<Real, D> moved[2];
  std::uint32_t held[2] = {kNone, kNone};
  for (std::size_t coupling = 0; coupling < moves.couplings; ++coupling) {
    const ColumnTarget<Real>* target = moves.columns[coupling].targets;
    if (target->offset >= bundle.size) continue;
    const RowFactors rows = moves.rows[coupling];
    const bool crossed = held[1] == rows.sources[0] || held[0] == rows.sources[1];
    const int places[2] = {crossed, rows.sources[0] == rows.sources[1] ? crossed : !crossed};
    for (int factor = 0; factor < 2; ++factor) {
      if (held[places[factor]] == rows.sources[factor]) continue;
      held[places[factor]] = rows.sources[factor];
      const auto start = [&](std::size_t list) { return (list * bundle.elements + done) * kTileSide<Real>; };
      const std::uint32_t* const sources = bundle.sources + start(rows.sources[factor]);
      if (rows.amplitudes[factor] == kNone) {
        move_rows<Real, D, false>(moves.panel, moves.next_panel, sources, nullptr, batch, moved[places[factor]]);
      } else {
        const Real* const amplitudes = bundle.amplitudes + start(rows.amplitudes[factor]);
        move_rows<Real, D, true>(moves.panel, moves.next_panel, sources, amplitudes, batch, moved[places[factor]]);
      }
    }
    for (; target->offset < bundle.size; ++target) {
      move_column<Real, D>(bundle, *target, moved[places[0]], moved[places[1]], rows.first_element + done, batch);
    }
  }
}

template <class Real, int D>
void add_moves(const BundleSums<Real>& given, const PanelMoves<Real>& moves) {
  const BundleSums<Real> bundle = given;  // a copy that no store can alias
  std::size_t batches = (bundle.elements + kBatch<Real, D> - 1) / kBatch<Real, D>;
  for (std::size_t done = 0; done < bundle.elements; --batches) {
    const std::size_t batch = (bundle.elements - done) / batches;
    add_batch<Real, D>(bundle, moves, done, batch);
    done += batch;
  }
}

}  // namespace
}  // namespace dnspin::sublattice
