/** Where Weir's own images are: `REGISTRY/weir/NAME:TAG`. */
export interface Images {
  readonly registry: string;
  readonly tag: string;
  /** For a job that names no imagePullSecrets. They are looked for in the job's namespace. */
  readonly pullSecrets?: readonly string[];
}

/** Gives a name such as `weir/imdb` the registry, and the tag if it has none. Any other name is left as it is. */
export function resolveImage(image: string, { registry, tag }: Images): string {
  if (!image.startsWith('weir/')) return image;
  const tagged = /[:@]/.test(image) ? image : `${image}:${tag}`;
  return registry ? `${registry.replace(/\/+$/, '')}/${tagged}` : tagged;
}

export function workerImage(spec: { image?: string; pipeline?: string }, images: Images): string {
  return resolveImage(spec.image ?? `weir/${spec.pipeline?.split('/')[0] ?? 'runner'}`, images);
}
