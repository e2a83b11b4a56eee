// The hot loops of the sublattice engine. As in kernels/kernels.hpp, this header holds plain data only.
//
// They work on lines of one cache line each. A line holds one cell for all the necklaces of a bundle or of a panel, one
// in each lane. A tile is the lines of as many necklaces of the other side, each with all its cells.
#pragma once

#include <cstddef>
#include <cstdint>

namespace dnspin::sublattice {

constexpr std::size_t kLineBytes = 64;

template <class Real>
constexpr std::size_t kTileSide = kLineBytes / sizeof(Real);

constexpr std::uint32_t kNone = 0xffffffff;

struct PairTerm {
  std::uint32_t cell;
  double amplitude;
};

struct PairVector {
  std::uint32_t element;    // one k at which it is not zero
  std::uint32_t terms_end;  // its terms begin where those of the vector before it end
};

// See PairBasis. The weight makes up for the cells that repeat a row.
struct PairView {
  const PairVector* vectors;
  std::size_t size;
  const PairTerm* terms;
  double weight;
};

// A coupling, by its two factors on the rows. These are numbers of lists in a bundle's tables.
struct RowFactors {
  std::uint32_t sources[2];
  std::uint32_t amplitudes[2];  // kNone if all are 1
  std::uint32_t first_element;  // past 0 if they act on the reversed rows
};

// Where a coupling sends one column of a panel. `element` takes the configuration that it makes to a representative,
// whose lines begin at `offset` in the sums.
template <class Real>
struct ColumnTarget {
  std::uint32_t offset;
  std::uint16_t column, element;
  Real amplitudes[2];  // one for each factor on the rows
};

// The targets of one coupling from one panel, by ascending offsets. The last is always kNone.
template <class Real>
struct PanelTargets {
  ColumnTarget<Real> targets[kTileSide<Real> + 1];
};

// What stays the same while the moves into one bundle are added up.
template <class Real>
struct BundleSums {
  Real* sums;                     // by column, cell and lane
  std::size_t size;               // targets from here on are left out
  std::size_t elements;           // of the bundle's slab
  std::size_t moved_elements;     // those from here on are left out
  const std::uint32_t* sources;   // by list, element and lane: where in a panel that row comes from
  const Real* amplitudes;         // likewise
  std::size_t group_order;        // the stride of `products`
  const std::uint32_t* products;  // by g and k: where the cells of g k lie within a column
  const Real* matrices;           // of the irrep
};

// All couplings that lead from one panel into a bundle.
template <class Real>
struct PanelMoves {
  const Real *panel, *next_panel;
  std::size_t couplings;
  const RowFactors* rows;
  const PanelTargets<Real>* columns;
};

// y <- product_scale * (sums + energies * x) + old_scale * y, on one strip.
template <class Real>
struct StripUpdate {
  PairView pair;
  const Real* sums;        // by cell, from the strip's first lane on
  const double* energies;  // by element, likewise
  const Real* x;
  Real* y;
  double product_scale, old_scale;
};

template <class Real>
struct TileKernels {
  // For irreps of one and of two components.
  void (*add_moves[2])(const BundleSums<Real>& bundle, const PanelMoves<Real>& moves);
  // These two are for strips of one lane and of all lanes. The first adds the amplitudes of x to the cells of a
  // column. The second returns the strip's part of <x|y>.
  void (*add_amplitudes[2])(const PairView& pair, const Real* x, Real* cells);
  double (*update[2])(const StripUpdate<Real>& strip);
  // Swaps the lanes of a tile with its necklaces.
  void (*transpose)(const Real* tile, std::size_t cells, Real* transposed);
  // The lines of element k of each necklace of a tile, times matrix k, become those of element images[k].
  void (*permute)(const Real* tile, std::size_t elements, int d, const std::uint32_t* images, const Real* matrices,
                  Real* permuted);
  // energies[column][k][lane] = the sum over t of rows[k][t][lane] * columns[t][column].
  void (*multiply_factors)(const double* rows, const double* columns, std::size_t elements, std::size_t terms,
                           double* energies);
};

struct KernelTables {
  TileKernels<double> of_double;
  TileKernels<float> of_float;
};

const KernelTables& portable_tables();
const KernelTables& avx2_tables();
const KernelTables& avx512_tables();

// Those of the instruction set that is in use.
template <class Real>
const TileKernels<Real>& tile_kernels();
template <>
const TileKernels<double>& tile_kernels();
template <>
const TileKernels<float>& tile_kernels();

}  // namespace dnspin::sublattice
