"""The paper's pair: built as the models and as NEC's wires, compared, and its errors explained."""
