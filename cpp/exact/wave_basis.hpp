// The paper's basis vectors of Eq. (4), unnormalized, for exact arithmetic. Each is the sum of wave(g) |g mu> over an
// orbit, where mu is the member with the standard stabilizer. There are a few kinds of wave. Their values are
// algebraic numbers, which the core never sees: it names wave(g) by the index kind * |G| + g.
#pragma once

#include <memory>
#include <vector>

#include "matrix_elements/terms.hpp"
#include "orbits/orbits.hpp"

namespace dnspin {

// A basis vector that holds one of some configurations.
struct Occurrence {
  std::uint32_t configuration;  // its place among those asked for
  std::uint32_t column;         // the basis vector
  std::uint32_t wave;           // the index of the amplitude
};

// <configuration of the row| operator |column> has the term amplitude[element] * wave value[wave].
struct SymbolicEntry {
  std::uint32_t row;
  std::uint32_t column;
  std::uint32_t element;  // counted through the amplitudes of all local terms in turn
  std::uint32_t wave;
};

class WaveBasis {
 public:
  // For each type of stabilizer, the kinds of wave of the basis vectors on one orbit. The orbits are those of one M,
  // without spin reversal.
  WaveBasis(std::shared_ptr<const Orbits> orbits, std::vector<std::vector<int>> waves_by_type);

  const Symmetry& symmetry() const { return orbits_->symmetry(); }
  std::size_t size() const { return first_columns_.back(); }
  // The indices of waves lie below this.
  std::size_t wave_count() const { return wave_count_; }

  // Finds the basis vectors that hold these configurations, which must have the M of the orbits.
  std::vector<Occurrence> locate(std::vector<Word128> configurations) const;

  // The entries of an operator that keeps M. A state of the block is known from its amplitudes at mu, and at C_n mu
  // where an orbit has a second basis vector, so these are the configurations of the rows. Of the amplitudes of the
  // terms only that counts which ones are zero.
  std::vector<SymbolicEntry> entries(const std::vector<LocalTerm>& terms) const;

 private:
  std::shared_ptr<const Orbits> orbits_;
  std::vector<std::vector<int>> waves_by_type_;
  std::vector<std::uint32_t> first_columns_;  // by orbit
  std::size_t wave_count_ = 0;
};

}  // namespace dnspin
