// The first stage of a row: the words that an operator joins to a representative.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "matrix_elements/terms.hpp"
#include "orbits/symmetry.hpp"

namespace dnspin {

// The neighbours of several rows, gathered so that the later stages run over long arrays.
template <class Word>
struct Neighbours {
  // Small enough for all stages to stay in the first-level cache.
  static constexpr std::size_t kFlushAt = 512;

  // `burst` is the most that an emitter writes between two calls of flush_if_full.
  explicit Neighbours(std::size_t burst)
      : words(kFlushAt + burst + kLanePadding),
        amplitudes(words.size()),
        rows(words.size()),
        second_words(words.size()),
        second_of(words.size()) {}

  void flush_if_full() {
    if (count >= kFlushAt) flush();
  }

  std::vector<Word> words;
  std::vector<double> amplitudes;
  std::vector<std::uint32_t> rows;
  std::size_t count = 0;

  // Diagrams with diameters: the other word, and the neighbour that it belongs to.
  std::vector<Word> second_words;
  std::vector<std::uint32_t> second_of;
  std::size_t second_count = 0;

  std::function<void()> flush;
};

template <class Word>
class Emitter {
 public:
  virtual ~Emitter() = default;
  // Each thread needs its own. Tables are shared.
  virtual std::unique_ptr<Emitter> clone() const = 0;
  virtual std::size_t burst() const = 0;
  // Appends the neighbours of the word and returns its diagonal element.
  virtual double emit(Word word, std::uint32_t row, Neighbours<Word>& out) = 0;
};

template <class Word>
std::unique_ptr<Emitter<Word>> make_emitter(const Symmetry& symmetry, const std::vector<Band>& bands);
template <class Word>
std::unique_ptr<Emitter<Word>> make_emitter(const Symmetry& symmetry, const std::vector<CasimirTerm>& terms);

}  // namespace dnspin
