#include "orbits/symmetry.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <stdexcept>

#include "kernels/dispatch.hpp"

namespace dnspin {
namespace {

// Digits and the numbers of elements are held in 16 bits.
constexpr int kMostStatesOfASite = 1 << 16;
constexpr int kMostElements = (1 << 16) - 1;

Word128 low_bits(int count) { return count == 128 ? ~Word128{0} : (Word128{1} << count) - 1; }

void require_permutation(const std::vector<int>& images, const std::vector<int>& dims) {
  std::vector<int> identity(dims.size());
  std::iota(identity.begin(), identity.end(), 0);
  bool valid = std::is_permutation(images.begin(), images.end(), identity.begin(), identity.end());
  for (std::size_t site = 0; valid && site < dims.size(); ++site) valid = dims[images[site]] == dims[site];
  if (!valid) throw std::invalid_argument("a symmetry must permute sites of equal spin");
}

}  // namespace

Symmetry::Symmetry(std::vector<int> site_dims, int n, std::vector<int> rotation,
                   std::optional<std::vector<int>> reflection, Encoding encoding)
    : group_(n, reflection.has_value()),
      encoding_(encoding),
      dims_(std::move(site_dims)),
      rotated_sites_(std::move(rotation)),
      reflected_sites_(reflection.value_or(std::vector<int>{})) {
  require_permutation(rotated_sites_, dims_);
  if (reflection) require_permutation(reflected_sites_, dims_);
  for (const int dim : dims_) {
    if (dim < 2 || dim > kMostStatesOfASite) throw std::invalid_argument("a site must have 2 to 65536 states");
    widths_.push_back(32 - __builtin_clz(dim - 1));
    rotation_.bits += widths_.back();
  }
  if (dims_.empty() || rotation_.bits > 128) throw std::invalid_argument("a word must have 1 to 128 bits");
  if (order() > kMostElements) throw std::invalid_argument("the group must have fewer than 65536 elements");
  rotation_.n = n;
  rotation_.has_mirrors = group_.has_mirrors();
  rotation_.has_flip = has_flip();
  lay_out();
}

void Symmetry::require_site(int site) const {
  if (site < 0 || site >= sites()) throw std::invalid_argument("there is no site " + std::to_string(site));
}

// Gives each site its bits. The cycles of C_n that have one length make a segment of the word, in which each step of
// the cycles is a cell. So C_n turns every segment by one cell.
void Symmetry::lay_out() {
  std::map<int, std::vector<int>, std::greater<>> cycle_starts;  // by length
  std::vector<bool> seen(sites());
  for (int start = 0; start < sites(); ++start) {
    int length = 0;
    for (int site = start; !seen[site]; site = rotated_sites_[site]) {
      seen[site] = true;
      ++length;
    }
    if (length > 0) cycle_starts[length].push_back(start);
  }
  cell_sites_ = static_cast<int>(cycle_starts.begin()->second.size());
  necklace_sites_ = cell_sites_ * cycle_starts.begin()->first;

  shifts_.resize(sites());
  int bottom = bits();
  for (auto& [length, cell] : cycle_starts) {
    const int top = bottom;
    for (int step = 0; step < length; ++step) {
      for (int& site : cell) {
        bottom -= widths_[site];
        shifts_[site] = bottom;
        rotation_.highest |= Word128(dims_[site] - 1) << bottom;
        sites_by_position_.push_back(site);
        site = rotated_sites_[site];
      }
    }
    const Word128 segment = low_bits(top - bottom) << bottom;
    const int down = (top - bottom) / length;
    const int up = top - bottom - down;
    if (length == 1) {
      rotation_.fixed = segment;
    } else {
      const Word128 kept = low_bits(up) << bottom;
      rotation_.segments[rotation_.segment_count++] = {kept, segment & ~kept, down, up};
    }
  }
}

std::vector<int> Symmetry::permutation(int g) const {
  std::vector<int> images(sites());
  for (int site = 0; site < sites(); ++site) {
    images[site] = group_.is_mirror(g) ? reflected_sites_[site] : site;
    for (int turn = 0; turn < g % group_.n(); ++turn) images[site] = rotated_sites_[images[site]];
  }
  return images;
}

std::vector<Word128> Symmetry::words_of(const std::uint16_t* digits, std::size_t count) const {
  std::vector<Word128> words(count);
  for (Word128& word : words) {
    for (int site = 0; site < sites(); ++site) {
      const int digit = *digits++;
      if (digit >= dims_[site]) throw std::invalid_argument("a digit is out of range");
      word |= Word128(digit) << shifts_[site];
    }
  }
  return words;
}

Word128 Symmetry::rotate(Word128 word, int times) const {
  for (; times > 0; --times) {
    Word128 turned = word & rotation_.fixed;
    for (int s = 0; s < rotation_.segment_count; ++s) {
      const auto& segment = rotation_.segments[s];
      turned |= ((word >> segment.down) & segment.kept) | ((word << segment.up) & segment.wrapped);
    }
    word = turned;
  }
  return word;
}

Word128 Symmetry::reflect_digits(Word128 word) const {
  Word128 reflected = 0;
  for (int site = 0; site < sites(); ++site) reflected |= Word128(digit(word, site)) << shifts_[reflected_sites_[site]];
  return reflected;
}

std::vector<Word128> Symmetry::images(Word128 word) const {
  std::vector<Word128> all(order());
  const auto add_rotations = [&](int first_element, Word128 image) {
    for (int j = 0; j < group_.n(); ++j) {
      all[first_element + j] = image;
      image = rotate(image);
    }
  };
  add_rotations(0, word);
  if (group_.has_mirrors()) {
    // A reflection swaps the legs of a diagram that open with those that close.
    const Word128 reflected = reflect_digits(word);
    add_rotations(group_.n(), encoding_ == Encoding::kDiagrams ? rotation_.highest - reflected : reflected);
  }
  for (int g = 0; has_flip() && g < group_.order(); ++g) all[group_.order() + g] = rotation_.highest - all[g];
  return all;
}

template <class Word>
WordSymmetry<Word>::WordSymmetry(const Symmetry& symmetry) {
  const WordRotation<Word128>& wide = symmetry.word_rotation();
  rotation_.segment_count = wide.segment_count;
  rotation_.fixed = Word(wide.fixed);
  rotation_.highest = Word(wide.highest);
  rotation_.bits = wide.bits;
  rotation_.n = wide.n;
  rotation_.has_mirrors = wide.has_mirrors;
  rotation_.has_flip = wide.has_flip;
  for (int s = 0; s < wide.segment_count; ++s) {
    const auto& segment = wide.segments[s];
    rotation_.segments[s] = {Word(segment.kept), Word(segment.wrapped), segment.down, segment.up};
  }
  if (!wide.has_mirrors) return;

  // The mirror image of a diagram is highest - (reflected digits), as in Symmetry::images.
  const bool complements = symmetry.encoding() == Encoding::kDiagrams;
  mirror_by_byte_.resize(sizeof(Word));
  for (std::size_t byte = 0; byte < sizeof(Word); ++byte) {
    auto& table = mirror_by_byte_[byte];
    table[0] = complements && byte == 0 ? rotation_.highest : 0;
    for (int bit = 0; bit < 8; ++bit) {
      const Word image = Word(symmetry.reflect_digits(Word128{1} << (8 * byte + bit)));
      for (int rest = 0; rest < (1 << bit); ++rest) {
        table[(1 << bit) + rest] = complements ? table[rest] - image : table[rest] + image;
      }
    }
  }
}

// Looks up the lowest `Bytes` bytes, or hands over to the version for fewer if the words are shorter.
template <class Word>
template <std::size_t Bytes>
void WordSymmetry<Word>::mirror(const Word* words, std::size_t count, Word* mirrored) const {
  if constexpr (Bytes >= sizeof(Word) / 2) {
    if (rotation_.bits <= 8 * static_cast<int>(Bytes - 1)) return mirror<Bytes - 1>(words, count, mirrored);
  }
  const auto* const tables = mirror_by_byte_.data();
  for (std::size_t i = 0; i < count; ++i) {
    const Word word = words[i];
    Word image = 0;
    for (std::size_t byte = 0; byte < Bytes; ++byte) image += tables[byte][std::uint8_t(word >> (8 * byte))];
    mirrored[i] = image;
  }
}

template <class Word>
void WordSymmetry<Word>::canonicalize(const Word* words, std::size_t count, Word* scratch, Word* least,
                                      std::uint16_t* elements, bool skip_identity) const {
  if (rotation_.has_mirrors) mirror<sizeof(Word)>(words, count, scratch);
  dnspin::canonicalize(rotation_, CanonicalTask<Word>{words, scratch, count, least, elements, skip_identity});
}

template class WordSymmetry<Word64>;
template class WordSymmetry<Word128>;

}  // namespace dnspin
