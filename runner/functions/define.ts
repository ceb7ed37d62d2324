/** Columns by name, each with its SQL type, such as `{ id: 'bigint not null', tags: 'varchar[]' }`. */
export type Columns = Readonly<Record<string, string>>;

export type Params = Readonly<Record<string, string | number | boolean>>;

type Scalar<Type extends string> = Type extends 'varchar' | 'text' | 'string' | 'uuid'
  ? string
  : Type extends 'boolean' | 'bool'
    ? boolean
    : Type extends 'tinyint' | 'smallint' | 'integer' | 'int' | 'float' | 'real' | 'double' | `decimal${string}`
      ? number
      : Type extends 'bigint' | 'hugeint' | 'ubigint'
        ? bigint
        : Type extends 'timestamp' | 'timestamptz' | 'date'
          ? Date
          : Type extends 'blob'
            ? Uint8Array
            : unknown;

type Value<Type extends string> = Type extends `${infer Item}[]` ? (Value<Item> | null)[] : Scalar<Type>;

type Written<Type> = Type extends bigint
  ? bigint | number
  : Type extends (infer Item)[]
    ? readonly Written<Item>[]
    : Type;

export type InputRow<Input extends Columns> = {
  readonly [Name in keyof Input]: Lowercase<Input[Name]> extends `${infer Type} not null`
    ? Value<Type>
    : Value<Lowercase<Input[Name]>> | null;
};

export type OutputRow<Output extends Columns> = {
  readonly [Name in keyof Output]: Lowercase<Output[Name]> extends `${infer Type} not null`
    ? Written<Value<Type>>
    : Written<Value<Lowercase<Output[Name]>>> | null | undefined;
};

/** What one input row becomes: a row, several, or none. */
export type RowResult<Output extends Columns> = OutputRow<Output> | readonly OutputRow<Output>[] | null | undefined;

export interface FunctionContext<Resource = undefined, State = undefined> {
  readonly params: Params;
  /** What `setup` returned. */
  readonly resource: Resource;
  /** In a step with a `key`, the state of the rows' key. Its `value` is saved when `run` returns. */
  readonly state: { value: State };
}

export interface WholeContext<Resource = undefined> extends Omit<FunctionContext<Resource>, 'state'> {
  /** Aborted when the job is asked to stop. */
  readonly signal?: AbortSignal;
  /** Adds a warning to the job's log. */
  readonly warn?: (message: string) => void;
}

interface Declaration<Input extends Columns, Output extends Columns, Resource> {
  /** The columns that it reads, which are cast to these types. */
  readonly input: Input;
  readonly output: Output;
  /** Runs once in each worker, before any rows: the place to load a model or open a connection. */
  setup?(params: Params): Resource | Promise<Resource>;
}

export interface RowFunction<
  Input extends Columns = Columns,
  Output extends Columns = Columns,
  Resource = unknown,
  State = unknown,
> extends Declaration<Input, Output, Resource> {
  /** The state of a key that has none. Any value that `structuredClone` can copy will do. */
  initialState?(): State;
  /** Change it when state made by earlier code would be wrong for this code. The job then asks what to do. */
  readonly version?: string | number;
  /** Returns one result for each row, in order. With a `key`, the rows all have the same one. */
  run(
    rows: readonly InputRow<Input>[],
    context: FunctionContext<Resource, State>,
  ): readonly RowResult<Output>[] | Promise<readonly RowResult<Output>[]>;
}

/** For a BatchJob's step with `scope: all`. */
export interface WholeFunction<Input extends Columns = Columns, Output extends Columns = Columns, Resource = unknown>
  extends Declaration<Input, Output, Resource> {
  /** `batches` can be read any number of times, and gives the same rows in the same order each time. */
  runAll(
    batches: AsyncIterable<readonly InputRow<Input>[]>,
    context: WholeContext<Resource>,
  ): Promise<Iterable<OutputRow<Output>>> | AsyncIterable<OutputRow<Output>>;
}

/** Declares a function for a `call` step. It returns its argument, so a unit test can call `run` directly. */
export function defineFunction<
  const Input extends Columns,
  const Output extends Columns,
  Resource = undefined,
  State = undefined,
>(definition: RowFunction<Input, Output, Resource, State>): RowFunction<Input, Output, Resource, State>;
export function defineFunction<const Input extends Columns, const Output extends Columns, Resource = undefined>(
  definition: WholeFunction<Input, Output, Resource>,
): WholeFunction<Input, Output, Resource>;
export function defineFunction(definition: RowFunction | WholeFunction): RowFunction | WholeFunction {
  return definition;
}
