// Reads a program's parameters as Stan does, and adds the constants that Stan leaves out of two of its Jacobians.
// The evidence is then that of the density on each variable's own scale.
namespace actormcmc {

// Stan's map keeps lengths. The first K - 1 elements of a vector span only 1 / sqrt(K) of the volume that all K do.
struct sum_to_zero {
    template <typename Scalar>
    static double of(const Eigen::Matrix<Scalar, -1, 1>& vector) {
        return -0.5 * std::log(vector.size());
    }

    template <typename Scalar>
    static double of(const Eigen::Matrix<Scalar, -1, -1>& matrix) {
        return -0.5 * ((matrix.cols() - 1) * std::log(matrix.rows()) + (matrix.rows() - 1) * std::log(matrix.cols()));
    }
};

// Stan gives the length r the density exp(-r^2 / 2), whose integral with r^(K - 1) is 2^(K / 2 - 1) Gamma(K / 2).
struct unit_vector {
    template <typename Scalar>
    static double of(const Eigen::Matrix<Scalar, -1, 1>& vector) {
        const double half = 0.5 * vector.size();
        return -((half - 1) * std::log(2.0) + std::lgamma(half));
    }
};

template <typename Constant, typename Value>
double total(const Value& value) {
    return Constant::of(value);
}

template <typename Constant, typename Element>
double total(const std::vector<Element>& array) {
    double sum = 0;
    for (const auto& element : array)
        sum += total<Constant>(element);
    return sum;
}

template <typename Scalar>
struct own_scale_reader : stan::io::deserializer<Scalar> {
    using base = stan::io::deserializer<Scalar>;
    using base::base;

    template <typename Value, bool Jacobian, typename Target, typename... Sizes>
    Value read_constrain_sum_to_zero(Target& target, Sizes... sizes) {
        Value value = base::template read_constrain_sum_to_zero<Value, Jacobian>(target, sizes...);
        if (Jacobian)
            target += total<sum_to_zero>(value);
        return value;
    }

    template <typename Value, bool Jacobian, typename Target, typename... Sizes>
    Value read_constrain_unit_vector(Target& target, Sizes... sizes) {
        Value value = base::template read_constrain_unit_vector<Value, Jacobian>(target, sizes...);
        if (Jacobian)
            target += total<unit_vector>(value);
        return value;
    }
};

}  // namespace actormcmc
