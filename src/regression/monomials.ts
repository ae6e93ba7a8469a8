export function monomialCount(dimension: number, degree: number): number {
  let size = 1;
  for (let i = 1; i <= degree; i++) size = (size * (dimension + i)) / i;
  return size;
}

/** The monomials after the constant, by rising degree, in whatever `times` multiplies. Stored fits depend on the order. */
export function monomials<T>(variables: readonly T[], degree: number, times: (a: T, b: T) => T): T[] {
  const all: T[] = [];
  let layer = variables.map((value, last) => ({ value, last }));
  for (let d = 1; d <= degree; d++) {
    all.push(...layer.map(({ value }) => value));
    if (d === degree) break;
    layer = layer.flatMap(({ value, last }) =>
      variables.slice(last).map((x, i) => ({ value: times(value, x), last: last + i })),
    );
  }
  return all;
}
