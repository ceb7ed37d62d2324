/** The part of JSON Schema that Weir's resource types use. */
export interface JsonSchema {
  /** Kubernetes has no unions, so it takes any value where there are several types. */
  readonly type?: string | readonly string[];
  readonly description?: string;
  readonly default?: unknown;
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly required?: readonly string[];
  /** True for an object that is handed to Kubernetes as it is. */
  readonly additionalProperties?: JsonSchema | boolean;
  readonly maxProperties?: number;
  readonly items?: JsonSchema;
  readonly minItems?: number;
  readonly maxItems?: number;
  readonly enum?: readonly unknown[];
  readonly pattern?: string;
  /** The allowed values in words that follow "must be". A `pattern` needs it, so that nobody is shown a regex. */
  readonly expects?: string;
  readonly format?: string;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly minimum?: number;
  readonly maximum?: number;
}
