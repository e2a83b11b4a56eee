#include "matrix_elements/row_generator.hpp"

#include <stdexcept>

#include "matrix_elements/emitter.hpp"
#include "matrix_elements/orbit_weights.hpp"

namespace dnspin {
namespace {

bool have_same_layout(const Symmetry& left, const Symmetry& right) {
  return left.sites_by_position() == right.sites_by_position();
}

bool have_same_spins(const Symmetry& left, const Symmetry& right) {
  if (left.sites() != right.sites()) return false;
  for (int site = 0; site < left.sites(); ++site) {
    if (left.dim(site) != right.dim(site)) return false;
  }
  return true;
}

// The generator for words of one width and an irrep of the dimension D.
template <class Word, int D>
class WordRowGenerator final : public RowGenerator {
 public:
  WordRowGenerator(const Basis& rows, const Basis& columns, std::unique_ptr<Emitter<Word>> emitter)
      : rows_(rows),
        columns_(columns),
        row_orbits_(static_cast<const WordOrbits<Word>&>(rows.orbits())),
        column_orbits_(static_cast<const WordOrbits<Word>&>(columns.orbits())),
        translates_(rows.is_reversed() || !have_same_layout(row_orbits_.symmetry(), column_orbits_.symmetry())),
        weights_(rows, columns),
        emitter_(std::move(emitter)),
        neighbours_(emitter_->most_at_once() + 1),
        scratch_(neighbours_.words.size()),
        elements_(scratch_.size()),
        second_elements_(scratch_.size()),
        found_(scratch_.size()),
        values_(scratch_.size() * D * D) {}

  std::unique_ptr<RowGenerator> clone() const override {
    return std::make_unique<WordRowGenerator>(rows_, columns_, emitter_->clone());
  }

  void generate(Chunk chunk, double* diagonal, const Sink& sink, Requests* requests) override {
    neighbours_.clear();
    neighbours_.flush = [&] {
      check_interrupt();
      bring_to_representatives();
      if (requests) {
        look_up_or_request_columns(chunk, *requests);
      } else {
        look_up_columns(chunk);
      }
      sink({neighbours_.count, neighbours_.rows.data(), found_.data(), values_.data()});
      neighbours_.clear();
    };
    for (std::uint32_t row = 0; row < chunk.size(); ++row) {
      diagonal[row] = 0;
      if (rows_.copies(row_orbits_.type(chunk.first + row)) == 0) continue;
      const Word representative = row_orbits_.word(chunk.first + row);
      const Word word = translates_ ? translated(representative) : representative;
      const double to_itself = emitter_->emit(word, row, neighbours_);
      if (&rows_ == &columns_) {
        diagonal[row] = to_itself;
      } else if (to_itself != 0) {  // between two bases the word itself is a neighbour like any other
        neighbours_.append({word, word}, to_itself, row);
        neighbours_.flush_if_full();
      }
    }
    neighbours_.flush();
  }

 private:
  using Weight = typename OrbitWeights<D>::Weight;

  // The configuration that a row stands for, with its digits where the group of the columns has them.
  Word translated(Word representative) const {
    const Symmetry& from = row_orbits_.symmetry();
    const Symmetry& to = column_orbits_.symmetry();
    Word word = 0;
    for (int site = 0; site < to.sites(); ++site) word |= Word(from.digit(representative, site)) << to.shift(site);
    return rows_.is_reversed() ? Word(to.word_rotation().highest) - word : word;
  }

  // Replaces each neighbour by its least image, and notes the element that gives it.
  void bring_to_representatives() {
    const auto minimize = [&](Word* words, std::size_t count, std::uint16_t* elements) {
      if (!weights_.depends_on_element()) elements = nullptr;
      column_orbits_.word_symmetry().canonicalize(words, count, scratch_.data(), words, elements);
    };
    Neighbours<Word>& all = neighbours_;
    minimize(all.words.data(), all.count, elements_.data());
    if (all.second_count == 0) return;
    minimize(all.second_words.data(), all.second_count, second_elements_.data());
    for (std::size_t k = 0; k < all.second_count; ++k) {
      const std::size_t i = all.second_of[k];
      elements_[i] = all.second_words[k] < all.words[i] ? second_elements_[k] : elements_[i];
      all.words[i] = std::min(all.words[i], all.second_words[k]);
    }
  }

  void look_up_columns(Chunk chunk) {
    const std::size_t count = neighbours_.count;
    const std::size_t regular_end = end_of_regular_pairs(chunk);
    column_orbits_.find(neighbours_.words.data(), count, found_.data());
    for (std::size_t i = 0; i < count; ++i) finish_entry(i, chunk, regular_end);
  }

  // A column orbit below this number is regular, and so is the row's.
  std::size_t end_of_regular_pairs(Chunk chunk) const {
    return chunk.first < row_orbits_.regular_count() ? column_orbits_.regular_count() : 0;
  }

  int row_type(std::size_t i, Chunk chunk) const { return row_orbits_.type(chunk.first + neighbours_.rows[i]); }

  void set_value(std::size_t i, const Weight& weight) {
    const double amplitude = neighbours_.amplitudes[i];
    for (int k = 0; k < D * D; ++k) values_[D * D * i + k] = amplitude * weight.data()[k];
  }

  // Goes from the orbit that was found for a neighbour to the entry's column and value.
  void finish_entry(std::size_t i, Chunk chunk, std::size_t regular_end) {
    if (found_[i] >= regular_end) return finish_special_entry(i, row_type(i, chunk));
    set_value(i, weights_.between_regular_orbits(elements_[i]));
    found_[i] *= D;
  }

  void finish_special_entry(std::size_t i, int type_of_row) {
    const std::uint32_t orbit = found_[i];
    if (orbit == kAbsent) throw std::logic_error("the operator leads out of the block");
    const int column_type = column_orbits_.type(orbit);
    Weight weight = weights_.between(type_of_row, column_type, elements_[i]);
    std::size_t column = columns_.copies(column_type) > 0 ? columns_.offset(orbit) : 0;
    if constexpr (D == 2) {
      // An entry covers two columns, so the last column of the block must be the second of them.
      if (column > 0 && column + 1 == columns_.dim()) {
        weight.col(0).swap(weight.col(1));
        --column;
      }
    }
    found_[i] = static_cast<std::uint32_t>(column);
    set_value(i, weight);
  }

  // An owner answers with amplitudes, so the stabilizer of a column that it holds does not matter here.
  void look_up_or_request_columns(Chunk chunk, Requests& requests) {
    const std::size_t count = neighbours_.count;
    owners_.resize(count);
    std::size_t own_count = 0;
    for (std::size_t i = 0; i < count; ++i) {
      owners_[i] = column_orbits_.owner(neighbours_.words[i]);
      scratch_[own_count] = neighbours_.words[i];
      own_count += owners_[i] == column_orbits_.rank();
    }
    column_orbits_.find(scratch_.data(), own_count, found_.data());

    const std::size_t regular_end = end_of_regular_pairs(chunk);
    for (std::size_t i = count; i-- > 0;) {  // backwards, since the orbits found move up to their entries
      if (owners_[i] == column_orbits_.rank()) {
        found_[i] = found_[--own_count];
        finish_entry(i, chunk, regular_end);
        continue;
      }
      const int type = row_type(i, chunk);
      neighbours_.amplitudes[i] /= columns_.scale(0);
      set_value(i, type == 0 ? weights_.between_regular_orbits(elements_[i]) : weights_.between(type, 0, elements_[i]));
      found_[i] = static_cast<std::uint32_t>(columns_.dim() + D * requests.words.size());
      requests.words.push_back(neighbours_.words[i]);
      requests.owners.push_back(owners_[i]);
    }
  }

  const Basis& rows_;
  const Basis& columns_;
  const WordOrbits<Word>& row_orbits_;
  const WordOrbits<Word>& column_orbits_;
  const bool translates_;
  OrbitWeights<D> weights_;
  std::unique_ptr<Emitter<Word>> emitter_;

  // The stages of the neighbours that wait, each with an item for every one.
  Neighbours<Word> neighbours_;
  std::vector<Word> scratch_;
  std::vector<std::uint16_t> elements_;
  std::vector<std::uint16_t> second_elements_;
  std::vector<std::uint32_t> found_;  // first the orbit, then the column
  std::vector<int> owners_;
  std::vector<double> values_;
};

template <class Word>
std::unique_ptr<RowGenerator> make_word_row_generator(const Basis& rows, const Basis& columns, const Terms& terms) {
  const Symmetry& symmetry = columns.orbits().symmetry();
  auto emitter = std::visit([&](const auto& list) { return make_emitter<Word>(symmetry, list); }, terms);
  if (columns.d() == 1) return std::make_unique<WordRowGenerator<Word, 1>>(rows, columns, std::move(emitter));
  return std::make_unique<WordRowGenerator<Word, 2>>(rows, columns, std::move(emitter));
}

bool fit_together(const Basis& rows, const Basis& columns) {
  const Symmetry& left = rows.orbits().symmetry();
  const Symmetry& right = columns.orbits().symmetry();
  if (rows.d() != columns.d() || columns.is_free()) return false;
  if (left.encoding() == Encoding::kDiagrams || right.encoding() == Encoding::kDiagrams) return &rows == &columns;
  return have_same_spins(left, right) && (rows.is_free() || have_same_layout(left, right));
}

}  // namespace

std::unique_ptr<RowGenerator> make_row_generator(const Basis& rows, const Basis& columns, const Terms& terms) {
  if (!fit_together(rows, columns)) throw std::invalid_argument("the bases of the rows and of the columns do not fit");
  if (rows.orbits().symmetry().bits() <= 64) return make_word_row_generator<Word64>(rows, columns, terms);
  return make_word_row_generator<Word128>(rows, columns, terms);
}

}  // namespace dnspin
