#include "matrix_elements/row_generator.hpp"

#include <array>
#include <cstring>
#include <stdexcept>

#include "matrix_elements/emitter.hpp"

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

template <class Word, int D>
class WordRowGenerator final : public RowGenerator {
 public:
  WordRowGenerator(const Basis& rows, const Basis& columns, std::unique_ptr<Emitter<Word>> emitter)
      : rows_(rows),
        columns_(columns),
        row_orbits_(static_cast<const WordOrbits<Word>&>(rows.orbits())),
        column_orbits_(static_cast<const WordOrbits<Word>&>(columns.orbits())),
        translates_(rows.is_reversed() || !have_same_layout(row_orbits_.symmetry(), column_orbits_.symmetry())),
        emitter_(std::move(emitter)),
        neighbours_(emitter_->burst() + 1),
        scratch_(neighbours_.words.size()),
        elements_(scratch_.size()),
        second_elements_(scratch_.size()),
        found_(scratch_.size()),
        values_(scratch_.size() * D * D) {
    for (int g = 0; g < column_orbits_.symmetry().order(); ++g) {
      regular_weights_.push_back(weight(0, columns_.reduction(0), columns_.scale(0), g));
      needs_elements_ = needs_elements_ || D > 1 || columns_.matrix(g)(0, 0) != 1;
    }
  }

  std::unique_ptr<RowGenerator> clone() const override {
    return std::make_unique<WordRowGenerator>(rows_, columns_, emitter_->clone());
  }

  void generate(Chunk chunk, double* diagonal, const Sink& sink, Requests* requests) override {
    Neighbours<Word>& out = neighbours_;
    out.count = out.second_count = 0;
    out.flush = [&] {
      check_interrupt();
      canonicalize();
      if (requests) {
        request_columns(chunk, *requests);
      } else {
        look_up_columns(chunk);
      }
      sink({out.count, out.rows.data(), found_.data(), values_.data()});
      out.count = out.second_count = 0;
    };
    for (std::uint32_t row = 0; row < chunk.size(); ++row) {
      diagonal[row] = 0;
      if (rows_.copies(row_orbits_.type(chunk.first + row)) == 0) continue;
      const Word representative = row_orbits_.word(chunk.first + row);
      const Word word = translates_ ? translated(representative) : representative;
      const double own = emitter_->emit(word, row, out);
      if (&rows_ == &columns_) {
        diagonal[row] = own;
      } else if (own != 0) {
        out.words[out.count] = word;
        out.amplitudes[out.count] = own;
        out.rows[out.count++] = row;
        out.flush_if_full();
      }
    }
    out.flush();
  }

 private:
  using Block = std::array<double, D * D>;

  // The configuration that a row stands for, with its digits where the group of the columns has them.
  Word translated(Word representative) const {
    const Symmetry &from = row_orbits_.symmetry(), &to = column_orbits_.symmetry();
    Word word = 0;
    for (int site = 0; site < to.sites(); ++site) word |= Word(from.digit(representative, site)) << to.shift(site);
    return rows_.is_reversed() ? Word(to.word_rotation().highest) - word : word;
  }

  Block weight(int row_type, const SmallMatrix& a_column, double column_scale, int element) const {
    const SmallMatrix b = b_coefficients(rows_.reduction(row_type), a_column, columns_.matrix(element));
    const double ratio = column_scale / rows_.scale(row_type);
    Block block{};
    for (int r = 0; r < b.rows(); ++r) {
      for (int s = 0; s < b.cols(); ++s) block[D * r + s] = ratio * b(r, s);
    }
    return block;
  }

  void set_value(std::size_t i, Block block) {
    for (double& value : block) value *= neighbours_.amplitudes[i];
    std::memcpy(values_.data() + i * D * D, block.data(), sizeof block);
  }

  void canonicalize() {
    Neighbours<Word>& out = neighbours_;
    const auto least = [&](Word* words, std::size_t count, std::uint16_t* elements) {
      column_orbits_.word_symmetry().canonicalize(words, count, scratch_.data(), words,
                                                  needs_elements_ ? elements : nullptr);
    };
    least(out.words.data(), out.count, elements_.data());
    least(out.second_words.data(), out.second_count, second_elements_.data());
    for (std::size_t k = 0; k < out.second_count; ++k) {
      const std::size_t i = out.second_of[k];
      elements_[i] = out.second_words[k] < out.words[i] ? second_elements_[k] : elements_[i];
      out.words[i] = std::min(out.words[i], out.second_words[k]);
    }
  }

  void look_up_columns(Chunk chunk) {
    const std::size_t count = neighbours_.count, fast_below = regular_columns_below(chunk);
    column_orbits_.find(neighbours_.words.data(), count, found_.data());
    for (std::size_t i = 0; i < count; ++i) weigh(i, chunk, fast_below);
  }

  std::size_t regular_columns_below(Chunk chunk) const {
    return chunk.first < row_orbits_.regular_count() ? column_orbits_.regular_count() : 0;
  }

  // From the orbit that was found to the entry's column and value.
  void weigh(std::size_t i, Chunk chunk, std::size_t fast_below) {
    if (found_[i] >= fast_below) return look_up_special(i, row_orbits_.type(chunk.first + neighbours_.rows[i]));
    set_value(i, regular_weights_[elements_[i]]);
    found_[i] *= D;
  }

  void look_up_special(std::size_t i, int row_type) {
    if (found_[i] == kAbsent) throw std::logic_error("the operator leads out of the block");
    const int type = column_orbits_.type(found_[i]);
    Block block = weight(row_type, columns_.reduction(type), columns_.scale(type), elements_[i]);
    found_[i] = columns_.copies(type) > 0 ? static_cast<std::uint32_t>(columns_.offset(found_[i])) : 0;
    if constexpr (D == 2) {
      if (found_[i] > 0 && found_[i] + 1 == columns_.dim()) {
        block = {0, block[0], 0, block[2]};
        --found_[i];
      }
    }
    set_value(i, block);
  }

  // An owner answers with amplitudes, so the stabilizer of a column that it holds does not matter here.
  void request_columns(Chunk chunk, Requests& requests) {
    const std::size_t count = neighbours_.count, fast_below = regular_columns_below(chunk);
    owners_.resize(count);
    std::size_t own = 0;
    for (std::size_t i = 0; i < count; ++i) {
      owners_[i] = column_orbits_.owner(scratch_[own] = neighbours_.words[i]);
      own += owners_[i] == column_orbits_.rank();
    }
    column_orbits_.find(scratch_.data(), own, found_.data());
    for (std::size_t i = count; i-- > 0;) {  // backwards, since the orbits found move up to their entries
      if (owners_[i] == column_orbits_.rank()) {
        found_[i] = found_[--own];
        weigh(i, chunk, fast_below);
        continue;
      }
      const int row_type = row_orbits_.type(chunk.first + neighbours_.rows[i]);
      neighbours_.amplitudes[i] /= columns_.scale(0);
      set_value(i, row_type == 0 ? regular_weights_[elements_[i]]
                                 : weight(row_type, columns_.reduction(0), columns_.scale(0), elements_[i]));
      found_[i] = static_cast<std::uint32_t>(columns_.dim() + D * requests.words.size());
      requests.words.push_back(neighbours_.words[i]);
      requests.owners.push_back(owners_[i]);
    }
  }

  const Basis &rows_, &columns_;
  const WordOrbits<Word>&row_orbits_, &column_orbits_;
  const bool translates_;
  std::unique_ptr<Emitter<Word>> emitter_;
  Neighbours<Word> neighbours_;
  std::vector<Word> scratch_;
  std::vector<std::uint16_t> elements_, second_elements_;
  std::vector<std::uint32_t> found_;
  std::vector<int> owners_;
  std::vector<double> values_;
  std::vector<Block> regular_weights_;  // between two regular orbits, by element
  bool needs_elements_ = false;
};

template <class Word>
std::unique_ptr<RowGenerator> make_for(const Basis& rows, const Basis& columns, const Terms& terms) {
  auto emitter =
      std::visit([&](const auto& list) { return make_emitter<Word>(columns.orbits().symmetry(), list); }, terms);
  if (columns.d() == 1) return std::make_unique<WordRowGenerator<Word, 1>>(rows, columns, std::move(emitter));
  return std::make_unique<WordRowGenerator<Word, 2>>(rows, columns, std::move(emitter));
}

}  // namespace

std::unique_ptr<RowGenerator> make_row_generator(const Basis& rows, const Basis& columns, const Terms& terms) {
  const Symmetry &left = rows.orbits().symmetry(), &right = columns.orbits().symmetry();
  const bool diagrams = left.encoding() == Encoding::kDiagrams || right.encoding() == Encoding::kDiagrams;
  if (rows.d() != columns.d() || columns.is_free() || !have_same_spins(left, right) ||
      !(rows.is_free() || have_same_layout(left, right)) || (diagrams && &rows != &columns)) {
    throw std::invalid_argument("the bases of the rows and of the columns do not fit");
  }
  return left.bits() <= 64 ? make_for<Word64>(rows, columns, terms) : make_for<Word128>(rows, columns, terms);
}

}  // namespace dnspin
