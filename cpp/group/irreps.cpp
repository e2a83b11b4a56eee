// The paper's section "Classes and irreps".
#include "group/irreps.hpp"

#include <cmath>
#include <map>
#include <numeric>

#include "group/dihedral.hpp"

namespace dnspin {

// The angle is folded into [0, pi], and measured from the right angle so that zero is exact.
double cos_of_turn(long long numerator, long long denominator) {
  constexpr long double kPi = 3.141592653589793238462643383279502884L;
  long long folded = (numerator % denominator + denominator) % denominator;
  if (2 * folded > denominator) folded = denominator - folded;
  const long long from_right_angle = denominator - 4 * folded;
  return static_cast<double>(std::sin(kPi * from_right_angle / (2 * denominator)));
}

double sin_of_turn(long long numerator, long long denominator) {
  return cos_of_turn(4 * numerator - denominator, 4 * denominator);
}

std::string Irrep::name() const {
  static const char* const kNames[] = {"A1", "A2", "B1", "B2"};
  return kind == E ? "E" + std::to_string(std::abs(p)) : kNames[kind];
}

std::vector<Irrep> Group::irreps() const {
  std::vector<Irrep> all{{Irrep::A1, 0}};
  if (has_mirrors_) all.push_back({Irrep::A2, 0});
  if (n_ % 2 == 0) all.push_back({Irrep::B1, 0});
  if (n_ % 2 == 0 && has_mirrors_) all.push_back({Irrep::B2, 0});
  for (int p = 1; 2 * p < n_; ++p) all.push_back({Irrep::E, p});
  return all;
}

SmallMatrix Group::matrix(const Irrep& irrep, int g) const {
  const long long j = g % n_;
  if (irrep.kind == Irrep::E) {  // Eq. (14)
    const double cosine = cos_of_turn(j * irrep.p, n_);
    const double sine = sin_of_turn(j * irrep.p, n_);
    const double handedness = is_mirror(g) ? -1 : 1;
    SmallMatrix result(2, 2);
    result << cosine, -sine * handedness, sine, cosine * handedness;
    return result;
  }
  // Eqs. (9) to (12)
  const bool alternates = irrep.kind == Irrep::B1 || irrep.kind == Irrep::B2;
  const bool odd_under_mirror = irrep.kind == Irrep::A2 || irrep.kind == Irrep::B2;
  const int rotation_sign = alternates && j % 2 == 1 ? -1 : 1;
  const int mirror_sign = odd_under_mirror && is_mirror(g) ? -1 : 1;
  return SmallMatrix::Constant(1, 1, rotation_sign * mirror_sign);
}

std::vector<std::pair<int, long long>> Group::character_sums(const Irrep& irrep) const {
  std::map<int, double> sums;
  for (int g = 0; g < order(); ++g) {
    const int mirror_class = n_ % 2 == 0 ? g % 2 : 0;
    const int representative = is_mirror(g) ? mirror(mirror_class) : rotation(std::gcd(g, n_));
    sums[representative] += matrix(irrep, g).trace();
  }
  std::vector<std::pair<int, long long>> rounded;
  for (const auto& [representative, sum] : sums) rounded.emplace_back(representative, std::llround(sum));
  return rounded;
}

}  // namespace dnspin
