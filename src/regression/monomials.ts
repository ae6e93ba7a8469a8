export function monomialCount(dimension: number, degree: number): number {
  let size = 1;
  for (let i = 1; i <= degree; i++) size = (size * (dimension + i)) / i;
  return size;
}

/** The monomials after the constant, by rising degree, in whatever `times` multiplies. Stored fits depend on the order. */
export function monomials<T>(variables: readonly T[], degree: number, times: (a: T, b: T) => T): T[] {
  const all = degree > 0 ? [...variables] : [];
  /** By monomial: its last variable, from which the next degree goes on. */
  const lasts = all.map((_, i) => i);
  for (let d = 2, from = 0; d <= degree; d++) {
    for (const end = all.length; from < end; from++) {
      for (let i = lasts[from]; i < variables.length; i++) {
        all.push(times(all[from], variables[i]));
        lasts.push(i);
      }
    }
  }
  return all;
}
