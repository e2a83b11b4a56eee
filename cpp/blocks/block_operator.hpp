// An operator between two bases, whose rows are generated when needed or stored chunk by chunk.
#pragma once

#include <memory>
#include <vector>

#include "blocks/packer.hpp"
#include "krylov/update.hpp"

namespace dnspin {

// The block h(Gamma) of the paper's Eq. (6). Products run chunk by chunk on all threads. They gather along rows, so
// that they need no locks.
class BlockOperator {
 public:
  // What a worker needs for a chunk.
  struct Workspace {
    std::unique_ptr<RowGenerator> generator;
    std::vector<double> diagonal;  // of generated rows
    std::vector<double> padded;    // d components for each special orbit, also where it has fewer
    std::vector<double> image;     // the rows of A x, before they are added to y
  };

  BlockOperator(std::shared_ptr<const Basis> rows, std::shared_ptr<const Basis> columns, const Terms& terms);

  const Basis& rows() const { return *rows_; }
  const Basis& columns() const { return *columns_; }
  const std::vector<Chunk>& chunks() const { return chunks_; }
  // The mean length of a row, from a sample of the orbits.
  double entries_per_orbit() const { return entries_per_orbit_; }

  // Stores the next `count` chunks. Not to be called while a product runs.
  void store(std::size_t count);
  std::size_t stored_chunks() const { return stored_.size(); }
  std::size_t stored_bytes() const { return arena_.bytes(); }

  // y <- a A x + b y, for vectors of doubles or floats that are stored side by side. The update has a and b, and
  // collects x . y with a part for each chunk; where the two bases differ, that is y . y.
  template <class T>
  void multiply(const T* x, T* y, Update& update) const;
  // y = A^T x. It scatters, so each of the `parts` that run side by side, but for the first, needs a vector.
  void multiply_transposed(const double* x, double* y, int parts) const;
  // left . A right, with no vector in between.
  double bilinear(const double* left, const double* right) const;

  // The products of one chunk, for rows that are stored elsewhere. With no stored rows they are generated.
  template <class T>
  void multiply_chunk(Chunk chunk, const StoredChunk* stored, const T* x, T* y, const Update& update, double* sums,
                      Workspace& work) const;
  void scatter_chunk(Chunk chunk, const StoredChunk& stored, const double* x, double* y, Workspace& work) const;
  Arena& arena() { return arena_; }

  // The worker's own generator.
  RowGenerator& generator(Workspace& work) const;

 private:
  void sample_rows();
  void cut_into_chunks();
  bool is_square() const { return rows_ == columns_; }
  bool is_regular(Chunk chunk) const { return chunk.first < rows_->orbits().regular_count(); }
  // The distance from the first column of an entry to its second: 0 in a block that has only one.
  std::size_t second_column() const { return columns_->dim() > 1 ? 1 : 0; }
  // Calls visit(entries) for the parts of a chunk, and leaves its diagonal in `work`.
  template <class Visit>
  void generate(Chunk chunk, Workspace& work, Visit visit) const;
  // Lets fill(padded) write d components for every orbit of the chunk, and moves those that exist to the
  // chunk's image.
  template <class Fill>
  void write_rows(Chunk chunk, double* image, std::size_t width, Workspace& work, Fill fill) const;
  // The chunk's part of x with d components for every orbit.
  const double* read_rows(Chunk chunk, const double* x, Workspace& work) const;
  // The chunk's rows of A x but for the diagonal, which is left in `work`; `out` has d components for every orbit.
  template <class T>
  void multiply_generated(Chunk chunk, const T* x, double* out, std::size_t width, Workspace& work) const;
  // Adds the diagonal's part of A x. `image` begins at the chunk's first row.
  template <class Diagonal, class T>
  void add_diagonal(Chunk chunk, Diagonal diagonal, const T* x, double* image, std::size_t width) const;

  std::shared_ptr<const Basis> rows_;
  std::shared_ptr<const Basis> columns_;
  std::unique_ptr<RowGenerator> prototype_;
  double entries_per_orbit_ = 0;
  std::vector<Chunk> chunks_;
  std::vector<StoredChunk> stored_;
  Arena arena_;
};

}  // namespace dnspin
