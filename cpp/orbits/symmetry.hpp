// Sites, the group that permutes them, and the packing of one digit per site into a word.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "group/dihedral.hpp"
#include "kernels/kernels.hpp"

namespace dnspin {

// A word has at most 128 bits, and a site takes at least one.
constexpr int kMostSites = 128;

// What a digit means.
enum class Encoding {
  kSpins,          // s - m, so that ascending words are the product basis with m = +s first
  kSpinsWithFlip,  // the same, with spin reversal added to the group
  kDiagrams,       // the legs of the site at which a chord closes; see chords.hpp
};

// The action of D_n or C_n on the sites, and so on words.
class Symmetry {
 public:
  // `rotation` and `reflection` list each site's image under C_n and U_0. C_n may act with a lower order.
  Symmetry(std::vector<int> site_dims, int n, std::vector<int> rotation, std::optional<std::vector<int>> reflection,
           Encoding encoding);

  const Group& group() const { return group_; }
  Encoding encoding() const { return encoding_; }
  bool has_flip() const { return encoding_ == Encoding::kSpinsWithFlip; }
  int order() const { return group_.order() * (has_flip() ? 2 : 1); }

  int sites() const { return static_cast<int>(dims_.size()); }
  void require_site(int site) const;
  // The number of states of a site, 2s + 1, and that of its legs in a diagram, 2s.
  int dim(int site) const { return dims_[site]; }
  int legs(int site) const { return dims_[site] - 1; }

  // The digit of a site takes width(site) of the bits() of a word, from the bit shift(site) on.
  int width(int site) const { return widths_[site]; }
  int shift(int site) const { return shifts_[site]; }
  int bits() const { return rotation_.bits; }
  int digit_mask(int site) const { return (1 << widths_[site]) - 1; }
  int digit(Word128 word, int site) const { return static_cast<int>(word >> shifts_[site]) & digit_mask(site); }

  // Sites from the most significant digit down. The first necklace_sites() of them are the longest cycles of
  // C_n, in cells of cell_sites(), so that C_n shifts that part of the word round by one cell.
  const std::vector<int>& sites_by_position() const { return sites_by_position_; }
  int necklace_sites() const { return necklace_sites_; }
  int cell_sites() const { return cell_sites_; }

  // The image of each site under an element of the group.
  std::vector<int> permutation(int g) const;
  // The words of `count` configurations that are given digit by digit.
  std::vector<Word128> words_of(const std::uint16_t* digits, std::size_t count) const;

  const WordRotation<Word128>& word_rotation() const { return rotation_; }
  // The image under C_n^times.
  Word128 rotate(Word128 word, int times = 1) const;
  // Moves the digits as U_0 moves the sites.
  Word128 reflect_digits(Word128 word) const;
  // The images under all elements, numbered as in CanonicalTask.
  std::vector<Word128> images(Word128 word) const;

 private:
  void lay_out();

  Group group_;
  Encoding encoding_;
  std::vector<int> dims_;
  std::vector<int> rotated_sites_;
  std::vector<int> reflected_sites_;
  std::vector<int> widths_;
  std::vector<int> shifts_;
  std::vector<int> sites_by_position_;
  int necklace_sites_ = 0;
  int cell_sites_ = 0;
  WordRotation<Word128> rotation_{};
};

// The fast form of a Symmetry, for words of one width.
template <class Word>
class WordSymmetry {
 public:
  explicit WordSymmetry(const Symmetry& symmetry);

  // Finds the least images; `scratch` takes the mirror images. All arrays are padded by kLanePadding.
  void canonicalize(const Word* words, std::size_t count, Word* scratch, Word* least, std::uint16_t* elements,
                    bool skip_identity = false) const;

 private:
  template <std::size_t Bytes>
  void mirror(const Word* words, std::size_t count, Word* mirrored) const;

  WordRotation<Word> rotation_{};
  std::vector<std::array<Word, 256>> mirror_by_byte_;  // the mirror image is the sum over the bytes
};

}  // namespace dnspin
