// The factor that turns an amplitude between two configurations into matrix elements between their orbits:
// sqrt(|V| / |U|) B^{UV Gamma}(g), as in the paper's Eqs. (6) and (7). U belongs to the row and V to the column.
#pragma once

#include <vector>

#include "bases/basis.hpp"
#include "group/reduction_coefficients.hpp"

namespace dnspin {

// D is the dimension of the irrep. A weight is D x D, with zeros where an orbit has fewer basis vectors.
template <int D>
class OrbitWeights {
 public:
  using Weight = Eigen::Matrix<double, D, D, Eigen::RowMajor | Eigen::DontAlign>;

  OrbitWeights(const Basis& rows, const Basis& columns) : row_types_(types_of(rows)), column_types_(types_of(columns)) {
    for (int g = 0; g < columns.orbits().symmetry().order(); ++g) {
      irrep_.push_back(padded(columns.matrix(g)));
      regular_.push_back(between(0, 0, g));
      depends_on_element_ = depends_on_element_ || D > 1 || irrep_[g](0, 0) != 1;
    }
  }

  // False for the unit irrep, which spares the search for g.
  bool depends_on_element() const { return depends_on_element_; }

  const Weight& between_regular_orbits(int g) const { return regular_[g]; }

  Weight between(int row_type, int column_type, int g) const {
    const OrbitType& u = row_types_[row_type];
    const OrbitType& v = column_types_[column_type];
    // Adding zero turns -0 into 0, which would otherwise count as another value in stored rows.
    return (v.scale / u.scale * b_coefficients(u.reduction, v.reduction, irrep_[g])).array() + 0.0;
  }

 private:
  struct OrbitType {
    Weight reduction;
    double scale;
  };

  static Weight padded(const SmallMatrix& matrix) {
    Weight full = Weight::Zero();
    for (int r = 0; r < matrix.rows(); ++r) {
      for (int s = 0; s < matrix.cols(); ++s) full(r, s) = matrix(r, s);
    }
    return full;
  }

  static std::vector<OrbitType> types_of(const Basis& basis) {
    std::vector<OrbitType> types;
    for (int type = 0; type < static_cast<int>(basis.orbits().stabilizer_types().size()); ++type) {
      types.push_back({padded(basis.reduction(type)), basis.scale(type)});
    }
    return types;
  }

  std::vector<OrbitType> row_types_;
  std::vector<OrbitType> column_types_;
  std::vector<Weight> irrep_;    // Gamma(g)
  std::vector<Weight> regular_;  // by g
  bool depends_on_element_ = false;
};

}  // namespace dnspin
