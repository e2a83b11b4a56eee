// The one source of matrix elements, for every form of a block.
//
// It applies the operator to a row's representative and brings each result to its own representative. With g
// the element that does so, the result counts sqrt(|V| / |U|) B^{UV Gamma}(g) times its amplitude. This is
// the paper's sum over double cosets with the zero terms left out.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "bases/basis.hpp"
#include "matrix_elements/terms.hpp"

namespace dnspin {

// Consecutive orbits, all regular or all special.
struct Chunk {
  std::size_t first, end;
  std::size_t size() const { return end - first; }
};

// Some of the entries of a chunk, ordered by row. Entries may repeat a place, and then add up.
struct Entries {
  std::size_t count;
  const std::uint32_t* rows;     // orbits, counted from the first of the chunk
  const std::uint32_t* columns;  // the first of d adjacent columns; all exist if the block has d at all
  const double* values;          // d x d each, row by row, with zeros where an orbit has fewer vectors
};

// The representatives that a chunk needs from the processes that hold them.
struct Requests {
  std::vector<Word128> words;
  std::vector<int> owners;
};

class RowGenerator {
 public:
  using Sink = std::function<void(const Entries&)>;

  virtual ~RowGenerator() = default;
  // Each thread needs its own.
  virtual std::unique_ptr<RowGenerator> clone() const = 0;
  // `diagonal` takes a number for each orbit, which multiplies the unit matrix and is not among the entries.
  // With `requests`, the orbits of other ranks get d columns each past the last, in the order of the requests.
  virtual void generate(Chunk chunk, double* diagonal, const Sink& sink, Requests* requests = nullptr) = 0;
};

// The bases must outlive the generator. They may differ in M, or in the use of mirrors and spin reversal.
std::unique_ptr<RowGenerator> make_row_generator(const Basis& rows, const Basis& columns, const Terms& terms);

}  // namespace dnspin
