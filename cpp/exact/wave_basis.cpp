#include "exact/wave_basis.hpp"

#include <stdexcept>

#include "group/elements.hpp"

namespace dnspin {

WaveBasis::WaveBasis(std::shared_ptr<const Orbits> orbits, std::vector<std::vector<int>> waves_by_type)
    : orbits_(std::move(orbits)), waves_by_type_(std::move(waves_by_type)), first_columns_{0} {
  if (symmetry().encoding() != Encoding::kSpins || waves_by_type_.size() != orbits_->stabilizer_types().size()) {
    throw std::invalid_argument("the waves do not fit the orbits");
  }
  for (const std::vector<int>& kinds : waves_by_type_) {
    for (const std::uint16_t kind : kinds)
      wave_count_ = std::max(wave_count_, (kind + std::size_t{1}) * symmetry().order());
  }
  first_columns_.reserve(orbits_->size() + 1);
  for (std::size_t orbit = 0; orbit < orbits_->size(); ++orbit) {
    first_columns_.push_back(first_columns_.back() + waves_by_type_[orbits_->type(orbit)].size());
  }
}

std::vector<Occurrence> WaveBasis::locate(std::vector<Word128> configurations) const {
  std::vector<std::uint16_t> to_representative(configurations.size());
  std::vector<std::uint32_t> orbits(configurations.size());
  orbits_->bring_to_representatives(configurations, to_representative.data());
  orbits_->find_wide(configurations, orbits.data());

  const Group& group = symmetry().group();
  std::vector<Occurrence> occurrences;
  occurrences.reserve(configurations.size() * waves_by_type_[0].size());
  for (std::uint32_t i = 0; i < configurations.size(); ++i) {
    if (orbits[i] == kAbsent) throw std::invalid_argument("a configuration is not in the block");
    const int type = orbits_->type(orbits[i]);
    int to_mu = to_representative[i];
    if (type != 0) to_mu = product(group, orbits_->turns_to_standard_member(type), to_mu);
    const int g = inverse(group, to_mu);
    std::uint32_t column = first_columns_[orbits[i]];
    for (const int kind : waves_by_type_[type]) {
      occurrences.push_back({i, column++, static_cast<std::uint32_t>(kind * group.order() + g)});
    }
  }
  return occurrences;
}

std::vector<SymbolicEntry> WaveBasis::entries(const std::vector<LocalTerm>& terms) const {
  for (const LocalTerm& term : terms) validate(symmetry(), term);
  std::vector<SymbolicEntry> all;
  std::vector<Word128> neighbours;
  std::vector<std::uint32_t> elements;
  for (std::size_t orbit = 0; orbit < orbits_->size(); ++orbit) {
    check_interrupt();
    Word128 configuration = orbits_->standard_member(orbit);
    for (std::uint32_t row = first_columns_[orbit]; row < first_columns_[orbit + 1]; ++row) {
      neighbours.clear();
      elements.clear();
      std::size_t first_element = 0;
      for (const LocalTerm& term : terms) {
        const Transition transition = transition_from(symmetry(), term, configuration);
        if (transition.exists) {
          neighbours.push_back(configuration + transition.change);
          elements.push_back(first_element + transition.element);
        }
        first_element += term.amplitudes.size();
      }
      for (const Occurrence& found : locate(neighbours)) {
        all.push_back({row, found.column, elements[found.configuration], found.wave});
      }
      configuration = symmetry().rotate(configuration);
    }
  }
  return all;
}

}  // namespace dnspin
