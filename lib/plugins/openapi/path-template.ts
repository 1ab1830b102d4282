import type { PathPattern } from 'koa-webmvc';
import type { Input } from './endpoints.js';
import { unusedName } from './lists.js';
import type { JsonSchema, ParameterObject } from './model.js';

/** A pattern as OpenAPI writes it. */
export interface PathTemplate {
  readonly text: string;
  /** One for each `{name}` of the text, in order. */
  readonly parameters: ParameterObject[];
  /** The names of those that stand for any number of segments. */
  readonly spanning: readonly string[];
}

type Segment = PathPattern['segments'][number];

/** OpenAPI has only variables, so a wildcard becomes one, and a variable's expression becomes its `pattern`. */
export function pathTemplate(pattern: PathPattern, inputs: readonly Input[]): PathTemplate {
  const parameters: ParameterObject[] = [];
  const spanning: string[] = [];
  const taken = new Set(pattern.variableNames);

  const variable = (name: string, constraints: JsonSchema = {}, remark?: string): string => {
    const declared = inputs.find((input) => input.in === 'path' && input.name === name);
    const { schema = { type: 'string' }, description = remark }: Partial<Input> = declared ?? {};
    const constrained = schema.type === 'string' ? { ...constraints, ...schema } : schema;
    parameters.push({ name, in: 'path', required: true, description, schema: constrained });
    return `{${name}}`;
  };
  const wildcard = (constraints?: JsonSchema): string => variable(unusedName('wildcard', taken), constraints);

  const write = (segment: Segment): string => {
    if (segment.kind === 'literal') return encode(segment.text);
    if (segment.kind === 'many') {
      spanning.push(segment.name ?? unusedName('path', taken));
      return variable(spanning.at(-1)!, {}, 'Any number of segments.');
    }
    const texts = segment.tokens.map((token) => {
      if (token.kind === 'star') return wildcard();
      if (token.kind === 'variable') return variable(token.name, token.regex && { pattern: token.regex.source });
      return encode(token.text).replaceAll('%3F', () => wildcard({ minLength: 1, maxLength: 1 }));
    });
    return texts.join('');
  };

  // A parameter of the path cannot be optional in OpenAPI, so only the required matrix variables can be shown.
  const matrix = new Set(inputs.filter((input) => input.in === 'matrix' && input.required));
  const segments = pattern.segments.map((segment, index) => {
    let text = write(segment);
    const isLast = index === pattern.segments.length - 1;
    for (const input of matrix) {
      if (!isLast && !parameters.some(({ name }) => name === input.pathVar)) continue;
      const { name, schema, description } = input;
      parameters.push({ name, in: 'path', required: true, style: 'matrix', description, schema });
      text += `{${name}}`;
      matrix.delete(input);
    }
    return text;
  });
  return { text: `/${segments.join('/')}`, parameters, spanning };
}

/** Leaves alone what a segment may hold as it is, such as the colon of `/jobs:cancel`. */
function encode(text: string): string {
  return text.replace(/[^\w!$&'()*+,=:@.~-]+/g, encodeURIComponent);
}
