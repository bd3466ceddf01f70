"""The program that evaluates a Python model for the tool.

It is stored with each run and sent to a cluster's nodes, under another name, so it imports nothing else of actormcmc.
"""

SETTINGS_FILE = "actormcmc_model.json"
PICKLE_FILE = "actormcmc_model.pickle"
VARIABLES_FILE = "actormcmc_variables.pickle"

# The keys of the pickled parts, which are also what an error calls them.
FUNCTION_PART = "the function"
GRADIENT_PART = "the gradient"
GENERATE_PART = "the generate function"
TRANSFORM_PART = "the prior transform"
LAWS_PART = "the priors"

# By these the package knows parts of an error's text, and lines of the log.
POINT_LABEL = "The point as a list: "
WARNING_LABEL = "The model warns: "
REJECTION_LABEL = "An exception was counted as NaN: "
