// Serves a Stan program to ActorMcmc by the line protocol of docs/programs.md. CmdStan links it in place of its own main.
//
//   program describe DATA        checks the data, and prints the variables' types and names
//   program serve DATA LAYOUT    answers requests until its input ends
#include <stan/io/json/json_data.hpp>
#include <stan/math/prim/core/init_threadpool_tbb.hpp>
#include <stan/model/model_base.hpp>
#include <stan/services/util/create_rng.hpp>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <limits>
#include <stdexcept>
#include <string>
#include <vector>
#if __cplusplus >= 201703L
#include <charconv>
#endif

using Model = stan::model::model_base;
using Vector = Eigen::VectorXd;

// Both are defined beside the program: the first by stanc, and the second by ProgramCode.cs.
Model& new_model(stan::io::var_context& data, unsigned int seed, std::ostream* messages);
std::string variable_types(const Model& model);

namespace {

// Every copy of the program must draw the same transformed data.
constexpr unsigned int transformed_data_seed = 1;

// A search begins at special points such as the origin, so the reason for its first rejections may not be the usual one.
constexpr long rejections_before_reason = 4;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// Standard output carries the answers, so the program's print statements go here.
std::ostream* const printed = &std::cerr;

// One of the sampler's parameters. Stan maps a free coordinate into its bounds, and this undoes that map.
struct Parameter {
    int coordinate;
    double lower, upper;

    bool has_lower() const { return lower > -infinity; }
    bool has_upper() const { return upper < infinity; }

    double to_free(double x) const {
        if (has_lower() && has_upper())
            return std::log(x - lower) - std::log(upper - x);
        return has_lower() ? std::log(x - lower) : has_upper() ? std::log(upper - x) : x;
    }

    // The derivative of the value by the free coordinate.
    double slope(double x) const {
        if (has_lower() && has_upper())
            return (x - lower) * ((upper - x) / (upper - lower));
        return has_lower() ? x - lower : has_upper() ? x - upper : 1;
    }

    // The derivative of log |slope| by the free coordinate.
    double slope_of_log_jacobian(double x) const {
        if (has_lower() && has_upper())
            return ((upper - x) - (x - lower)) / (upper - lower);
        return has_lower() || has_upper() ? 1 : 0;
    }
};

// What ProgramLayout.cs wrote: which of Stan's numbers the sampler's are.
struct Layout {
    std::vector<Parameter> parameters;
    std::vector<int> derived;
    int first_generated = 0, generated_count = 0;
    bool generates_log_density = false;

    explicit Layout(const char* path) {
        std::ifstream file(path);
        auto next = [&file] {
            std::string word;
            if (!(file >> word))
                throw std::runtime_error("The program's layout is cut short.");
            return std::strtod(word.c_str(), nullptr);
        };
        parameters.resize(next());
        for (auto& parameter : parameters)
            parameter = {static_cast<int>(next()), next(), next()};
        derived.resize(next());
        for (auto& index : derived)
            index = next();
        first_generated = next();
        generated_count = next();
        generates_log_density = next() != 0;
    }
};

// A line that ActorMcmc wrote, so its form needs no checking.
struct Request {
    const std::string& line;

    bool wants(const std::string& key) const { return line.find('"' + key + "\": true") != std::string::npos; }

    bool spares(const std::string& key) const { return line.find('"' + key + "\": false") != std::string::npos; }

    // The numbers of a key's list, with any nesting undone.
    std::vector<double> numbers(const std::string& key) const {
        char* at = const_cast<char*>(line.c_str()) + line.find('[', line.find('"' + key + '"'));
        std::vector<double> found;
        int depth = 0;
        do {
            if (*at == '-' || std::isdigit(*at)) {
                found.push_back(std::strtod(at, &at));
                continue;
            }
            depth += (*at == '[') - (*at == ']');
            at++;
        } while (depth > 0 && *at != '\0');
        return found;
    }
};

// With enough digits to read back as the same double.
std::string to_json(double x) {
    if (!std::isfinite(x))
        return std::isnan(x) ? "NaN" : x > 0 ? "Infinity" : "-Infinity";
    char digits[32];
#ifdef __cpp_lib_to_chars
    return std::string(digits, std::to_chars(digits, digits + sizeof digits, x).ptr);
#else
    return std::string(digits, std::snprintf(digits, sizeof digits, "%.17g", x));
#endif
}

std::string to_json(const std::string& text) {
    std::string quoted = "\"";
    for (unsigned char c : text) {
        char escape[8];
        std::snprintf(escape, sizeof escape, c < ' ' || c == '"' || c == '\\' ? "\\u%04x" : "%c", c);
        quoted += escape;
    }
    return quoted + '"';
}

class JsonList {
    std::string items;

  public:
    void add(const std::string& json) { items.append(items.empty() ? "" : ",").append(json); }
    std::string json() const { return '[' + items + ']'; }
};

std::string to_json(const std::vector<double>& numbers) {
    JsonList list;
    for (double x : numbers)
        list.add(to_json(x));
    return list.json();
}

// Stan's message, without the word that it puts before it at each level of a call.
std::string message_of(const std::exception& error) {
    const std::string prefix = "Exception: ";
    std::string message = error.what();
    while (message.compare(0, prefix.size(), prefix) == 0)
        message.erase(0, prefix.size());
    return message;
}

// Whether a special function or a solver gave up at this point, which is no mistake in the program.
bool is_arithmetic(const std::exception& error) {
    // Stan gives these the same type as the program's own fatal_error, so only their words tell them from it.
    for (const char* words : {"failed with error flag", "setup function failed", "Error in function boost::math"})
        if (message_of(error).find(words) != std::string::npos)
            return true;
    return dynamic_cast<const std::overflow_error*>(&error) || dynamic_cast<const std::underflow_error*>(&error)
        || dynamic_cast<const std::range_error*>(&error);
}

// Frees the tape of a gradient, however its evaluation ends.
struct TapeScope {
    ~TapeScope() {
        while (!stan::math::empty_nested())
            stan::math::recover_memory_nested();
        stan::math::recover_memory();
    }
};

class Server {
    const Model& model;
    const Layout layout;
    decltype(stan::services::util::create_rng(0, 0)) unused_random = stan::services::util::create_rng(0, 0);
    long rejections = 0;
    bool has_found_density = false, has_warned_of_generation = false;

    struct Answer {
        double log_density;
        std::vector<double> gradient, derived;
    };

    Vector to_free(const double* point) const {
        Vector free(layout.parameters.size());
        for (const auto& parameter : layout.parameters)
            free[parameter.coordinate] = parameter.to_free(*point++);
        return free;
    }

    // Stan's density has the Jacobian of every parameter, and the sampler adds its own for those with bounds.
    double log_jacobian_of_bounds(const double* point) const {
        double sum = 0;
        for (const auto& parameter : layout.parameters)
            sum += std::log(std::abs(parameter.slope(*point++)));
        return sum;
    }

    double log_density_and_gradient(const double* point, const Vector& free, std::vector<double>& gradient) const {
        TapeScope scope;
        Eigen::Matrix<stan::math::var, -1, 1> traced = free.cast<stan::math::var>();
        stan::math::var log_density = model.log_prob_jacobian(traced, printed);
        log_density.grad();
        for (const auto& parameter : layout.parameters) {
            const double x = *point++;
            gradient.push_back((traced[parameter.coordinate].adj() - parameter.slope_of_log_jacobian(x)) / parameter.slope(x));
        }
        return log_density.val();
    }

    std::vector<double> derive(Vector& free) {
        std::vector<double> derived;
        Vector values;
        model.write_array(unused_random, free, values, false, false, printed);
        for (int index : layout.derived)
            derived.push_back(values[index]);
        return derived;
    }

    Answer evaluate(const double* point, bool wants_gradient, bool wants_derived) {
        Answer answer;
        Vector free = to_free(point);
        answer.log_density =
            wants_gradient ? log_density_and_gradient(point, free, answer.gradient) : model.log_prob_jacobian(free, printed);
        answer.log_density -= log_jacobian_of_bounds(point);
        if (wants_derived)
            answer.derived = derive(free);
        return answer;
    }

    std::string answer_densities(const Request& request) {
        const auto points = request.numbers("points");
        const bool wants_gradient = request.wants("gradient");
        const bool wants_derived = !layout.derived.empty() && !request.spares("derived");
        JsonList log_densities, gradients, derived;
        int arithmetic_errors = 0;
        std::string first_error, rejection;
        for (size_t first = 0; first < points.size(); first += layout.parameters.size()) {
            Answer answer{-infinity, {}, {}};
            try {
                answer = evaluate(&points[first], wants_gradient, wants_derived);
            } catch (const std::domain_error& error) {
                if (++rejections > rejections_before_reason)
                    rejection = "Stan rejected a point: " + message_of(error);
            } catch (const std::exception& error) {
                if (!is_arithmetic(error))
                    throw;
                answer.log_density = not_a_number;
                if (arithmetic_errors++ == 0)
                    first_error = message_of(error);
            }
            has_found_density |= std::isfinite(answer.log_density);
            log_densities.add(to_json(answer.log_density));
            gradients.add(answer.gradient.empty() ? "null" : to_json(answer.gradient));
            derived.add(answer.derived.empty() ? "null" : to_json(answer.derived));
        }

        std::string json = "\"log_density\": " + log_densities.json();
        if (wants_gradient)
            json += ", \"gradient\": " + gradients.json();
        if (wants_derived)
            json += ", \"derived\": " + derived.json();
        // A rejection counts as no error, but its reason is shown if the run finds no positive density.
        if (arithmetic_errors == 0 && !has_found_density)
            first_error = rejection;
        if (!first_error.empty()) {
            json += ", \"arithmetic_errors\": {\"count\": " + std::to_string(arithmetic_errors);
            json += ", \"first\": " + to_json(first_error) + '}';
        }
        return json;
    }

    // As in CmdStan, a draw whose generated quantities are rejected has NaN for them.
    std::vector<double> generate(const double* point, unsigned int seed) {
        Vector free = to_free(point), values;
        auto random = stan::services::util::create_rng(seed, 0);
        try {
            model.write_array(random, free, values, true, true, printed);
        } catch (const std::exception& error) {
            if (!dynamic_cast<const std::domain_error*>(&error) && !is_arithmetic(error))
                throw;
            if (!has_warned_of_generation)
                *printed << "Some draws' generated quantities are NaN: " << message_of(error) << '\n';
            has_warned_of_generation = true;
        }
        std::vector<double> generated(layout.generated_count, not_a_number);
        for (int i = 0; i < layout.generated_count && layout.first_generated + i < values.size(); i++)
            generated[i] = values[layout.first_generated + i];
        if (layout.generates_log_density)
            generated.push_back(log_density_without_jacobian(free));
        return generated;
    }

    // A chain may have started at a point that the program rejects.
    double log_density_without_jacobian(Vector& free) const {
        try {
            return model.log_prob(free, nullptr);
        } catch (const std::domain_error&) {
            return -infinity;
        }
    }

    std::string answer_generated(const Request& request) {
        const auto points = request.numbers("points"), seeds = request.numbers("seeds");
        JsonList rows;
        for (size_t i = 0; i < seeds.size(); i++)
            rows.add(to_json(generate(&points[i * layout.parameters.size()], seeds[i])));
        return "\"generated\": " + rows.json();
    }

  public:
    Server(const Model& model, const char* layout_path) : model(model), layout(layout_path) {}

    // The members of the answer's object.
    std::string answer(const Request& request) {
        const bool generates = request.wants("generate");
        try {
            return generates ? answer_generated(request) : answer_densities(request);
        } catch (const std::exception& error) {
            const std::string key = generates ? "\"generated\"" : "\"log_density\"";
            return key + ": [], \"fatal_error\": " + to_json(message_of(error));
        }
    }
};

void print_line(const std::vector<std::string>& names) {
    for (const auto& name : names)
        std::cout << name << ' ';
    std::cout << '\n';
}

void describe(const Model& model) {
    std::vector<std::string> coordinates, parameters, quantities;
    model.unconstrained_param_names(coordinates, false, false);
    model.constrained_param_names(parameters, false, false);
    model.constrained_param_names(quantities, true, true);
    std::cout << variable_types(model) << '\n';
    print_line(coordinates);
    print_line(parameters);
    print_line(quantities);
}

void serve(const Model& model, const char* layout_path) {
    Server server(model, layout_path);
    for (std::string line; std::getline(std::cin, line);)
        std::cout << '{' + server.answer({line}) + "}\n" << std::flush;
}

const Model& read_model(const char* data_path, std::ostream* messages) {
    std::ifstream file(data_path);
    stan::json::json_data data(file);
    return new_model(data, transformed_data_seed, messages);
}

}  // namespace

int main(int count, char** words) {
    std::ios::sync_with_stdio(false);
    const std::string command = count > 1 ? words[1] : "";
    try {
        // There is a copy of the program for each thread, and the order of a parallel sum would change its bits.
        stan::math::init_threadpool_tbb(1);
        // What transformed data prints is shown once, when the program is described.
        if (command == "describe" && count == 3)
            describe(read_model(words[2], printed));
        else if (command == "serve" && count == 4)
            serve(read_model(words[2], nullptr), words[3]);
        else
            throw std::invalid_argument("Usage: program describe DATA, or program serve DATA LAYOUT");
        return EXIT_SUCCESS;
    } catch (const std::exception& error) {
        std::cerr << message_of(error) << '\n';
        return EXIT_FAILURE;
    }
}
