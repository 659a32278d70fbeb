"""Runs the model in argv[1] on the JSON rows of standard input, and prints the rows of its outputs."""
import json
import sys

import numpy as np
import onnxruntime

options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
session = onnxruntime.InferenceSession(sys.argv[1], options)
rows = json.load(sys.stdin)
feed = {}
for port in session.get_inputs():
    cells = [row.get(port.name) for row in rows]
    is_text = port.type == "tensor(string)"
    column = np.array(["" if cell is None else str(cell) for cell in cells], object) if is_text else np.array(cells, float)
    feed[port.name] = column.reshape(len(rows), port.shape[1])
names = [port.name for port in session.get_outputs()]
columns = [[None if cell == "" or cell != cell else cell for cell in column[:, 0].tolist()] for column in session.run(None, feed)]
json.dump([dict(zip(names, cells)) for cells in zip(*columns)], sys.stdout)
