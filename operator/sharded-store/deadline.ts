/** Stops waiting, and not the work. One wait without an end would end all care of a store. */
export function inTime<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`It gave no answer in ${ms / 1000} seconds.`)), ms).unref();
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
