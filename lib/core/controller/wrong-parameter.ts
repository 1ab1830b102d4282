// Types that exist for the compiler's error messages. A decorator that cannot accept a method falls back on a signature
// that returns one of these, which no decorator may return, so the compiler prints it.

/** Counts from 1, as start-up errors do. */
type Ordinal<Index extends number, Before extends 0[] = []> = number extends Index
  ? number
  : Before['length'] extends Index
    ? [...Before, 0]['length']
    : Ordinal<Index, [...Before, 0]>;

/** The conditional makes the compiler print the members, not this alias. */
export type WrongParameter<Index extends number, Given, Declared> = Index extends unknown
  ? { parameter: Ordinal<Index>; isGiven: Given; butDeclares: Declared }
  : never;

/** The first of a method's parameters that cannot hold its value, or that is given none. */
export type FirstWrongParameter<
  Given extends unknown[],
  Declared extends unknown[],
  Before extends 0[] = [],
> = Before['length'] extends Given['length']
  ? WrongParameter<Before['length'], 'nothing', Declared[Before['length']]>
  : [Given[Before['length']]] extends [Declared[Before['length']]]
    ? FirstWrongParameter<Given, Declared, [...Before, 0]>
    : WrongParameter<Before['length'], Given[Before['length']], Declared[Before['length']]>;

export type ParametersOf<Method> = Method extends (...args: infer List) => unknown ? List : [];
