// The messages of onnx.proto that an export needs. The numbers are their fields'.
import { Writer } from 'protobufjs/minimal';

export const TYPES = { float: 1, int32: 6, int64: 7, string: 8, bool: 9, double: 11 };
export type ElementType = keyof typeof TYPES;

export interface Tensor {
  type: Exclude<ElementType, 'float'>;
  shape: number[];
  values: ArrayLike<number> | readonly string[];
}

export type Attribute =
  | number
  | string
  | { ints: readonly number[] }
  | { strings: readonly string[] }
  | { tensor: Tensor }
  | { graph: GraphParts };

export interface Node {
  operator: string;
  inputs: string[];
  outputs: string[];
  attributes: Record<string, Attribute>;
}

export interface Port {
  name: string;
  type: ElementType;
  /** A string names a size that varies. */
  shape: (number | string)[];
  doc?: string;
}

export interface GraphParts {
  name: string;
  nodes: Node[];
  constants: [name: string, tensor: Tensor][];
  inputs: Port[];
  outputs: Port[];
}

const IR_VERSION = 9;
const ML_DOMAIN = 'ai.onnx.ml';
const OPSETS = { '': 20, [ML_DOMAIN]: 4 };
const ML_OPERATORS = ['LabelEncoder', 'TreeEnsembleRegressor'];

class Message {
  readonly writer = Writer.create();

  int(field: number, value: number): void {
    this.writer.uint32(field << 3).int64(value);
  }

  text(field: number, value: string): void {
    this.writer.uint32((field << 3) | 2).string(value);
  }

  bytes(field: number, { buffer, byteOffset, byteLength }: ArrayBufferView): void {
    this.writer.uint32((field << 3) | 2).bytes(new Uint8Array(buffer, byteOffset, byteLength));
  }

  nested(field: number, write: (message: Message) => void): void {
    const inner = new Message();
    write(inner);
    this.bytes(field, inner.writer.finish());
  }
}

export function encodeModel(graph: GraphParts, producerVersion: string, metadata: Record<string, string>): Uint8Array {
  const model = new Message();
  model.int(1, IR_VERSION);
  model.text(2, 'fanfold');
  model.text(3, producerVersion);
  model.nested(7, (message) => writeGraph(message, graph));
  for (const [domain, version] of Object.entries(OPSETS))
    model.nested(8, (opset) => {
      opset.text(1, domain);
      opset.int(2, version);
    });
  for (const [key, value] of Object.entries(metadata))
    model.nested(14, (entry) => {
      entry.text(1, key);
      entry.text(2, value);
    });
  return model.writer.finish();
}

function writeGraph(graph: Message, { name, nodes, constants, inputs, outputs }: GraphParts): void {
  for (const node of nodes) graph.nested(1, (message) => writeNode(message, node));
  graph.text(2, name);
  for (const [name, tensor] of constants) graph.nested(5, (message) => writeTensor(message, tensor, name));
  for (const port of inputs) graph.nested(11, (message) => writePort(message, port));
  for (const port of outputs) graph.nested(12, (message) => writePort(message, port));
}

function writeNode(node: Message, { operator, inputs, outputs, attributes }: Node): void {
  for (const name of inputs) node.text(1, name);
  for (const name of outputs) node.text(2, name);
  node.text(4, operator);
  for (const [name, value] of Object.entries(attributes))
    node.nested(5, (attribute) => {
      attribute.text(1, name);
      attribute.int(20, writeAttribute(attribute, value));
    });
  if (ML_OPERATORS.includes(operator)) node.text(7, ML_DOMAIN);
}

const ATTRIBUTE_TYPES = { int: 2, string: 3, tensor: 4, graph: 5, ints: 7, strings: 8 };

/** Returns its type. */
function writeAttribute(attribute: Message, value: Attribute): number {
  if (typeof value === 'number') return (attribute.int(3, value), ATTRIBUTE_TYPES.int);
  if (typeof value === 'string') return (attribute.text(4, value), ATTRIBUTE_TYPES.string);
  if ('tensor' in value)
    return (attribute.nested(5, (message) => writeTensor(message, value.tensor)), ATTRIBUTE_TYPES.tensor);
  if ('graph' in value)
    return (attribute.nested(6, (message) => writeGraph(message, value.graph)), ATTRIBUTE_TYPES.graph);
  if ('strings' in value) {
    for (const each of value.strings) attribute.text(9, each);
    return ATTRIBUTE_TYPES.strings;
  }
  // Packed, and in pieces: a writer keeps an object for each number until it is finished.
  const PIECE = 2 ** 14;
  for (let start = 0; start < value.ints.length; start += PIECE)
    attribute.nested(8, ({ writer }) => value.ints.slice(start, start + PIECE).forEach((each) => writer.int64(each)));
  return ATTRIBUTE_TYPES.ints;
}

const RAW_DATA = {
  double: (values: ArrayLike<number>) => Float64Array.from(values),
  int32: (values: ArrayLike<number>) => Int32Array.from(values),
  int64: (values: ArrayLike<number>) => BigInt64Array.from(values, BigInt),
  bool: (values: ArrayLike<number>) => Uint8Array.from(values),
};

function writeTensor(tensor: Message, { type, shape, values }: Tensor, name?: string): void {
  for (const size of shape) tensor.int(1, size);
  tensor.int(2, TYPES[type]);
  if (name) tensor.text(8, name);
  if (type === 'string') for (const value of values as readonly string[]) tensor.text(6, value);
  else tensor.bytes(9, RAW_DATA[type](values as ArrayLike<number>));
}

function writePort(port: Message, { name, type, shape, doc }: Port): void {
  const writeShape = (sizes: Message): void => {
    for (const size of shape)
      sizes.nested(1, (dim) => (typeof size === 'number' ? dim.int(1, size) : dim.text(2, size)));
  };
  port.text(1, name);
  port.nested(2, (kind) =>
    kind.nested(1, (tensor) => {
      tensor.int(1, TYPES[type]);
      tensor.nested(2, writeShape);
    }),
  );
  if (doc) port.text(3, doc);
}
