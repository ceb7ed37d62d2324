type Values = Record<string, string>;

const recode = (values: Values, from: BufferEncoding, to: BufferEncoding): Values =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [key, Buffer.from(value, from).toString(to)]));

/** As a Secret's `data`. */
export const encoded = (values: Values): Values => recode(values, 'utf8', 'base64');

export const decoded = (data: Values = {}): Values => recode(data, 'base64', 'utf8');
