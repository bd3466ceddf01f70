// CmdStan's own answers, to compare ours with. It is linked to a program that stanc wrote and nothing has changed.
//
//   oracle DATA
//
// Each line of input is a word and some numbers, and gets one line of answer. An error's answer begins with "error".
#include <stan/model/model_header.hpp>

#include <stan/callbacks/logger.hpp>
#include <stan/io/json/json_data.hpp>
#include <stan/mcmc/hmc/nuts/adapt_diag_e_nuts.hpp>
#include <stan/model/log_prob_grad.hpp>

#include <chrono>
#include <iomanip>

using Model = stan::model::model_base;
using Vector = Eigen::VectorXd;
using Clock = std::chrono::steady_clock;

Model& new_model(stan::io::var_context& data, unsigned int seed, std::ostream* messages);

namespace {

// The seed that both of our engines give transformed data.
constexpr unsigned int seed = 1;

// Enough for a chain to reach the posterior, with trajectories too short to take long.
constexpr int warm_up = 150, max_tree_depth = 7, thinning = 3;

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

template <typename Items>
void print(std::ostream& out, const Items& items) {
    for (size_t i = 0; i < static_cast<size_t>(items.size()); i++)
        out << items[i] << ' ';
}

// The parameters' values, from the free coordinates.
void constrain(const Model& model, Vector free, std::ostream& out) {
    auto random = stan::services::util::create_rng(seed, 0);
    Vector values;
    model.write_array(random, free, values, false, false, nullptr);
    print(out, values);
}

void unconstrain(const Model& model, const Vector& values, std::ostream& out) {
    Vector free;
    model.unconstrain_array(values, free, nullptr);
    print(out, free);
}

// The log density with every constant and Jacobian, and then its gradient.
void evaluate(const Model& model, Vector free, std::ostream& out) {
    Vector gradient;
    out << stan::model::log_prob_grad<false, true>(model, free, gradient) << ' ';
    print(out, gradient);
}

// The same log density, but with no gradient. A solver then takes other steps, so the two agree only to its tolerance.
void evaluate_alone(const Model& model, Vector free, std::ostream& out) { out << model.log_prob_jacobian(free, nullptr); }

// The seconds that a gradient takes, as Stan's sampler asks for it. The numbers are how long to go on, and then the points.
void time_gradient(const Model& model, const Vector& numbers, std::ostream& out) {
    const Eigen::Index size = model.num_params_r();
    std::vector<Vector> points;
    for (Eigen::Index first = 1; first < numbers.size(); first += size)
        points.push_back(numbers.segment(first, size));
    Vector gradient;
    long count = 0;
    const auto start = Clock::now();
    do {
        for (auto& point : points)
            stan::model::log_prob_grad<true, true>(model, point, gradient);
        count += points.size();
    } while (seconds_since(start) < numbers[0]);
    out << seconds_since(start) / count;
}

// The draws of a short chain of NUTS. The numbers are how many, the most seconds to warm up for, and then the start.
void sample(const Model& model, const Vector& numbers, std::ostream& out) {
    auto random = stan::services::util::create_rng(seed, 1);
    stan::callbacks::logger silent;
    stan::mcmc::adapt_diag_e_nuts<Model, decltype(random)> sampler(model, random);
    stan::mcmc::sample state(numbers.tail(model.num_params_r()), 0, 0);

    // CmdStan's defaults.
    auto& step_size = sampler.get_stepsize_adaptation();
    step_size.set_mu(std::log(10.0));
    step_size.set_delta(0.8);
    sampler.set_window_params(warm_up, 75, 50, 25, silent);
    sampler.set_nominal_stepsize(1);

    sampler.set_max_depth(max_tree_depth);
    sampler.engage_adaptation();
    sampler.z().q = state.cont_params();
    sampler.init_stepsize(silent);
    const auto start = Clock::now();
    for (int i = 0; i < warm_up && seconds_since(start) < numbers[1]; i++)
        state = sampler.transition(state, silent);
    for (int i = 1; i <= thinning * numbers[0]; i++) {
        state = sampler.transition(state, silent);
        if (i % thinning == 0)
            print(out, state.cont_params());
    }
}

void answer(const Model& model, const std::string& command, const Vector& numbers, std::ostream& out) {
    std::vector<std::string> names;
    if (command == "parameters")
        model.constrained_param_names(names, false, false);
    else if (command == "coordinates")
        model.unconstrained_param_names(names, false, false);
    else if (command == "constrain")
        constrain(model, numbers, out);
    else if (command == "unconstrain")
        unconstrain(model, numbers, out);
    else if (command == "evaluate")
        evaluate(model, numbers, out);
    else if (command == "density")
        evaluate_alone(model, numbers, out);
    else if (command == "time")
        time_gradient(model, numbers, out);
    else if (command == "sample")
        sample(model, numbers, out);
    else
        throw std::invalid_argument("There is no command " + command);
    print(out, names);
}

std::string answer(const Model& model, const std::string& line) {
    std::istringstream words(line);
    std::string command;
    words >> command;
    std::vector<double> numbers;
    for (std::string word; words >> word;)
        numbers.push_back(std::strtod(word.c_str(), nullptr));

    std::ostringstream out;
    out << std::setprecision(std::numeric_limits<double>::max_digits10);
    try {
        answer(model, command, Eigen::Map<Vector>(numbers.data(), numbers.size()), out);
        return out.str();
    } catch (const std::exception& error) {
        std::string message = error.what();
        std::replace(message.begin(), message.end(), '\n', ' ');
        return "error " + message;
    }
}

}  // namespace

int main(int, char** words) {
    try {
        std::ifstream file(words[1]);
        stan::json::json_data data(file);
        const Model& model = new_model(data, seed, nullptr);
        for (std::string line; std::getline(std::cin, line);)
            std::cout << answer(model, line) << std::endl;
        return EXIT_SUCCESS;
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return EXIT_FAILURE;
    }
}
