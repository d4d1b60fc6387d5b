def two_term(scenario):
    return [[50, 10], [10, 50]]
