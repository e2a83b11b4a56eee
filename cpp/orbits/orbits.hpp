// The orbits of the words of one digit sum, or one process's share of them.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "orbits/stabilizers.hpp"
#include "orbits/word_index.hpp"

namespace dnspin {

// Which part of the orbits a process holds.
struct Share {
  int rank = 0;
  int ranks = 1;
};

// An orbit is represented by its least word. The regular orbits, whose stabilizer is trivial, are numbered
// first, and the few special ones after them; both in ascending order.
class Orbits {
 public:
  virtual ~Orbits() = default;

  const Symmetry& symmetry() const { return symmetry_; }
  std::size_t regular_count() const { return regular_count_; }
  std::size_t size() const { return regular_count_ + special_types_.size(); }

  // Type 0 is the trivial stabilizer.
  const std::vector<Stabilizer>& stabilizer_types() const { return stabilizer_types_; }
  int type(std::size_t orbit) const { return orbit < regular_count_ ? 0 : special_types_[orbit - regular_count_]; }
  void write_types(std::uint16_t* types) const;

  // The paper's mu: the member of an orbit whose stabilizer is the standard one of its conjugacy class. It is the
  // image of the representative under a power of C_n.
  Word128 standard_member(std::size_t orbit) const;
  int turns_to_standard_member(int type) const;
  // The digits of mu, site by site, for each orbit in turn.
  void write_standard_digits(std::uint16_t* digits) const;

  int rank() const { return share_.rank; }
  int ranks() const { return share_.ranks; }
  // The rank that holds an orbit: a hash of the first digits of its representative.
  template <class Word>
  int owner(Word representative) const {
    // The second round spreads prefixes that differ by a constant step.
    const std::uint64_t mixed = hash_word(Word128{representative >> owner_shift_});
    const std::uint64_t fraction = hash_word(Word64{mixed ^ mixed >> 32}) >> 32;  // of 2^32
    return static_cast<int>(fraction * share_.ranks >> 32);
  }

  virtual Word128 representative(std::size_t orbit) const = 0;
  // Replaces each word by its representative, and gives the element that does it.
  virtual void bring_to_representatives(std::vector<Word128>& words, std::uint16_t* elements) const = 0;
  // The numbers of these representatives, or kAbsent.
  virtual void find_wide(const std::vector<Word128>& representatives, std::uint32_t* orbits) const = 0;
  virtual std::size_t bytes() const = 0;

 protected:
  Orbits(Symmetry symmetry, Share share) : symmetry_(std::move(symmetry)), share_(share) {}

  Symmetry symmetry_;
  Share share_;
  int owner_shift_ = 0;
  std::size_t regular_count_ = 0;
  std::vector<Stabilizer> stabilizer_types_{Stabilizer{}};
  std::vector<std::uint16_t> special_types_;
};

// The orbits of words of one width.
template <class Word>
class WordOrbits final : public Orbits {
 public:
  WordOrbits(const Symmetry& symmetry, std::optional<int> digit_sum, Share share);

  const WordSymmetry<Word>& word_symmetry() const { return word_symmetry_; }
  Word word(std::size_t orbit) const {
    return orbit < regular_count_ ? regular_[orbit] : special_[orbit - regular_count_];
  }

  // The numbers of these representatives, or kAbsent.
  void find(const Word* representatives, std::size_t count, std::uint32_t* orbits) const;

  Word128 representative(std::size_t orbit) const override { return word(orbit); }
  void bring_to_representatives(std::vector<Word128>& words, std::uint16_t* elements) const override;
  void find_wide(const std::vector<Word128>& representatives, std::uint32_t* orbits) const override;
  std::size_t bytes() const override { return regular_.bytes() + special_.bytes(); }

 private:
  template <class Rule>
  void enumerate(std::optional<int> digit_sum);
  void classify_special_orbits();

  WordSymmetry<Word> word_symmetry_;
  WordIndex<Word> regular_;
  WordIndex<Word> special_;
};

// Enumerates the orbits of one digit sum, or of all together if none is given.
std::shared_ptr<Orbits> make_orbits(const Symmetry& symmetry, std::optional<int> digit_sum, Share share);

}  // namespace dnspin
