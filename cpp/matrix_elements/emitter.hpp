// The first stage of a row: the words that an operator joins to a representative.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "matrix_elements/terms.hpp"
#include "orbits/chords.hpp"

namespace dnspin {

// The neighbours of several rows, gathered so that the later stages run over long arrays.
template <class Word>
struct Neighbours {
  // Small enough for all stages to stay in the first-level cache.
  static constexpr std::size_t kFlushAt = 512;

  // `most_at_once` is the most that an emitter writes between two calls of flush_if_full.
  explicit Neighbours(std::size_t most_at_once)
      : words(kFlushAt + most_at_once + kLanePadding),
        amplitudes(words.size()),
        rows(words.size()),
        second_words(words.size()),
        second_of(words.size()) {}

  // Appends a diagram, or a configuration as two equal words.
  void append(const DiagramWords<Word>& neighbour, double amplitude, std::uint32_t row) {
    // Copies, because the compiler must assume that storing a word changes the counts.
    const std::size_t place = count;
    const std::size_t second_place = second_count;
    words[place] = neighbour.first;
    amplitudes[place] = amplitude;
    rows[place] = row;
    second_words[second_place] = neighbour.second;
    second_of[second_place] = static_cast<std::uint32_t>(place);
    count = place + 1;
    second_count = second_place + (neighbour.first != neighbour.second);
  }

  void flush_if_full() {
    if (count >= kFlushAt) flush();
  }

  void clear() {
    count = 0;
    second_count = 0;
  }

  std::vector<Word> words;
  std::vector<double> amplitudes;
  std::vector<std::uint32_t> rows;
  std::size_t count = 0;

  // Diagrams with diameters: the other word, and the neighbour that it belongs to.
  std::vector<Word> second_words;
  std::vector<std::uint32_t> second_of;
  std::size_t second_count = 0;

  // Runs the later stages, and clears.
  std::function<void()> flush;
};

// Applies an operator to one word at a time.
template <class Word>
class Emitter {
 public:
  virtual ~Emitter() = default;
  // A copy for another thread. Large tables are shared.
  virtual std::unique_ptr<Emitter> clone() const = 0;
  // How many neighbours it may write before it lets them be flushed.
  virtual std::size_t most_at_once() const = 0;
  // Appends the neighbours of the word and returns its diagonal element.
  virtual double emit(Word word, std::uint32_t row, Neighbours<Word>& out) = 0;
};

template <class Word>
std::unique_ptr<Emitter<Word>> make_emitter(const Symmetry& symmetry, const std::vector<LocalTerm>& terms);
template <class Word>
std::unique_ptr<Emitter<Word>> make_emitter(const Symmetry& symmetry, const std::vector<CasimirTerm>& terms);

}  // namespace dnspin
