import { ExceptionHandler, type HandlerMethod, InitBinder, type RequestInput } from 'koa-webmvc';
import type { Endpoint } from './endpoints.js';
import type { JsonSchema } from './model.js';
import { mayBeAbsent } from './shape-schema.js';

/** Something that a client sends, with its schema. */
export interface Input extends Pick<RequestInput, 'in' | 'type' | 'description' | 'streamedTypes'> {
  /** Empty for a body. */
  readonly name: string;
  readonly schema: JsonSchema;
  readonly required: boolean;
  /** The path variable whose segment a matrix variable follows. */
  readonly pathVar?: unknown;
}

/** What the arguments and conditions ask of a client. A form comes as its fields. */
export function inputsOf({ handler, mapping, context, schemas }: Endpoint, further: readonly RequestInput[]): Input[] {
  const describe = (input: RequestInput, pathVar?: unknown): Input[] => {
    const { name = '', type = input.in === 'body' ? undefined : String, description, streamedTypes } = input;
    const schema = schemas.of(type, 'input');
    if (input.in === 'form') {
      return schemas.fieldsOf(schema).map((field) => ({
        ...field,
        in: mapping.pattern.variableNames.includes(field.name) ? 'path' : 'form',
      }));
    }
    const required = input.required === true && !mayBeAbsent(type);
    const defaulted = input.default === undefined ? schema : { ...schema, default: input.default };
    return [{ in: input.in, name, type, description, streamedTypes, required, pathVar, schema: defaulted }];
  };

  const parameters = [handler, ...attributeMethods(handler)].flatMap((method) => method.parameters);
  return [
    ...parameters.flatMap((parameter) =>
      context.strategies.ArgumentResolver.describe(parameter).flatMap((input) =>
        describe(input, parameter.options['pathVar']),
      ),
    ),
    ...mapping.conditions
      .flatMap((condition) => condition.describe?.(context) ?? [])
      .flatMap((input) => describe(input)),
    ...further.flatMap((input) => describe(input)),
    ...mapping.params.flatMap((text) => conditionInput(text, 'parameter')),
    ...mapping.headers.flatMap((text) => conditionInput(text, 'header')),
  ].reduce(addInput, []);
}

/** The `@ModelAttribute` methods that run before a handler, and may have arguments of their own. */
function attributeMethods({ controller }: HandlerMethod): HandlerMethod[] {
  return [controller, ...controller.advice]
    .flatMap(({ methods }) => methods)
    .filter(({ mappings, ownMarkers }) => mappings.length === 0 && !ExceptionHandler.of(ownMarkers))
    .filter(({ ownMarkers }) => !InitBinder.of(ownMarkers));
}

/** `name` and `name=value` ask for something; `!name` and `name!=value` do not. */
function conditionInput(text: string, location: Input['in']): Input[] {
  const [, name, value] = /^([^!=]+)(?:=(.*))?$/s.exec(text) ?? [];
  if (name === undefined) return [];
  const schema = { type: 'string', ...(value !== undefined && { const: value.trim() }) };
  return [{ in: location, name: name.trim(), required: true, schema }];
}

/** Equal for two inputs that are the same thing on the wire. */
export function keyOf({ in: location, name }: { in: string; name: string }): string {
  if (location === 'header') return `header ${name.toLowerCase()}`;
  return `${location === 'parameter' || location === 'form' ? 'query' : location} ${name}`;
}

/** Of two that ask for the same thing, the one that says more is kept. */
function addInput(inputs: Input[], input: Input): Input[] {
  const index = inputs.findIndex((other) => keyOf(other) === keyOf(input));
  const earlier = inputs[index];
  if (!earlier) return [...inputs, input];
  const isRawBody = earlier.in === 'body' && [undefined, String, Uint8Array].includes(earlier.type as undefined);
  const kept = isRawBody && input.type ? input : earlier;
  const schema = 'const' in input.schema ? input.schema : kept.schema;
  return inputs.with(index, { ...kept, schema, required: earlier.required || input.required });
}
