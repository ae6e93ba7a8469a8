/** A reason to doubt a result. Readers, plans, fits and simulations return these, and `sentences` words them. */
export interface Warning {
  /** What was seen, as a sentence without its full stop. */
  cause: string;
  /** What to change, or what is done about it, in whole sentences. */
  remedy: string;
  /** Names a doubt that several parts of a job may raise. Only the first part to raise it is heard. */
  topic?: 'coverage' | 'disagreement';
}

/** A list, so that a part's warnings read as a run of spreads. */
export const warnIf = (doubtful: boolean, cause: string, remedy: string, topic?: Warning['topic']): Warning[] =>
  doubtful ? [{ cause, remedy, topic }] : [];

/** For causes that continue a sentence which begins with `subject`. */
export const about = (subject: string, warnings: readonly Warning[]): Warning[] =>
  warnings.map((warning) => ({ ...warning, cause: `${subject} ${warning.cause}` }));

/** The warnings of a job's parts, in order, as the user reads them. */
export const sentences = (...parts: (readonly Warning[] | undefined)[]): string[] =>
  parts.flatMap((own = [], part) => {
    const raised = parts.slice(0, part).flatMap((earlier = []) => earlier.map(({ topic }) => topic));
    return own
      .filter(({ topic }) => !topic || !raised.includes(topic))
      .map(({ cause, remedy }) => `${cause}. ${remedy}`);
  });
