// The loop in which a product spends most of its time.
//
// A coupling moves the rows and then the columns. While the rows move, the lanes are columns, so a move is a choice of
// lines. A transposition makes the rows the lanes, and then the move of the columns is a choice of lines too.
#pragma once

#include "sublattice/kernels/transpose.hpp"

namespace dnspin::sublattice {
namespace {

// The elements are taken in batches, of which the moved rows fill so many lines. Two such sets must stay in the
// first-level cache beside what streams through it.
constexpr std::size_t kBatchLines = 128;
template <class Real, int D>
constexpr std::size_t kLongestBatch = kBatchLines / kTileSide<Real> / D;

// The arguments of a prefetch.
constexpr int kForReading = 0;
constexpr int kToSecondLevel = 2;

struct Batch {
  std::size_t first, count;
};

// What one factor makes of the rows of a bundle, in the columns of one panel: by column, element, component and row.
template <class Real, int D>
struct MovedRows {
  alignas(kLineBytes) Real lines[kTileSide<Real>][kLongestBatch<Real, D>][D][kTileSide<Real>];
  std::uint32_t list = kNone;  // of the sources that they come from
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
    DNSPIN_UNROLL for (std::size_t row = 0; row < side; ++row) {
      for (int c = 0; c < D; ++c) __builtin_prefetch(next_panel + sources[row] + c * side, kForReading, kToSecondLevel);
    }
    move_square<Real, D, HasAmplitudes>(panel, sources, HasAmplitudes ? amplitudes + k * side : nullptr, k, moved);
  }
}

// Moves the rows by one of a coupling's two factors, unless `moved` holds that result already.
template <class Real, int D>
DNSPIN_INLINE void provide_rows(const BundleSums<Real>& bundle, const PanelMoves<Real>& moves, const RowFactors& rows,
                                int factor, Batch batch, MovedRows<Real, D>& moved) {
  if (moved.list == rows.sources[factor]) return;
  moved.list = rows.sources[factor];
  const auto start = [&](std::size_t list) { return (list * bundle.elements + batch.first) * kTileSide<Real>; };
  const std::uint32_t* const sources = bundle.sources + start(moved.list);
  if (rows.amplitudes[factor] == kNone) {
    move_rows<Real, D, false>(moves.panel, moves.next_panel, sources, nullptr, batch.count, moved);
  } else {
    const Real* const amplitudes = bundle.amplitudes + start(rows.amplitudes[factor]);
    move_rows<Real, D, true>(moves.panel, moves.next_panel, sources, amplitudes, batch.count, moved);
  }
}

// Adds one column of the moved rows to the sums of its target. The cell of k goes to that of g k.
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
  DNSPIN_UNROLL for (std::size_t k = 0; k < kLongestBatch<Real, D>; ++k) {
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
void add_batch(const BundleSums<Real>& bundle, const PanelMoves<Real>& moves, Batch batch) {
  MovedRows<Real, D> kept[2];
  for (std::size_t coupling = 0; coupling < moves.couplings; ++coupling) {
    const ColumnTarget<Real>* target = moves.columns[coupling].targets;
    if (target->offset >= bundle.size) continue;
    const RowFactors& rows = moves.rows[coupling];
    const bool crossed = kept[1].list == rows.sources[0] || kept[0].list == rows.sources[1];
    MovedRows<Real, D>& first = kept[crossed];
    MovedRows<Real, D>& second = rows.sources[1] == rows.sources[0] ? first : kept[!crossed];
    provide_rows(bundle, moves, rows, 0, batch, first);
    provide_rows(bundle, moves, rows, 1, batch, second);
    for (; target->offset < bundle.size; ++target) {
      move_column(bundle, *target, first, second, rows.first_element + batch.first, batch.count);
    }
  }
}

// The batches are made about equally long.
template <class Real, int D>
void add_moves(const BundleSums<Real>& bundle, const PanelMoves<Real>& moves) {
  std::size_t batches_left = (bundle.moved_elements + kLongestBatch<Real, D> - 1) / kLongestBatch<Real, D>;
  for (std::size_t done = 0; done < bundle.moved_elements; --batches_left) {
    const Batch batch{done, (bundle.moved_elements - done) / batches_left};
    add_batch<Real, D>(bundle, moves, batch);
    done += batch.count;
  }
}

}  // namespace
}  // namespace dnspin::sublattice
