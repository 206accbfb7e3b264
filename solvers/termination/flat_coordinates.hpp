#pragma once

#include <proxnewton/constrained_dual.hpp>

namespace proxnewton {

// A PenaltyDual as a ConstrainedDual. Its equations are v_j = 0 for the unpenalized coordinates,
// and for those of an elementwise penalty whose term is flat on one side, as with x_j >= 0. There
// v_j may have only one sign. It is zero at the optimum if x_j lies inside the flat part, and is
// made zero if it has the wrong sign.
//
// Null where the penalty has no PenaltyDual, or a cone that is not elementwise. It refers to the
// penalty, and serves at this lambda and for points of this size.
std::unique_ptr<ConstrainedDual> flat_coordinates_dual(const ProxOperator& penalty, double lambda,
                                                       arma::SizeMat size);

}  // namespace proxnewton
