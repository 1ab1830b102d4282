import type { Context } from 'koa';
import { isObject, isPlainObject } from '../../../support/objects.js';
import { LimitExceededError } from '../../../web/errors/input-errors.js';
import { decodeText } from '../../../web/http/charset.js';
import type { Schema } from '../../../web/schema/declared-type.js';
import { shapeOf } from '../../../web/schema/shape-of.js';
import { fieldOf, type Shape } from '../../../web/schema/shape.js';
import { validate, type Validated, valueAt } from '../../../web/schema/validate.js';
import type { StrategyContext } from '../../context/strategy-context.js';
import type { Parameter } from '../../controller/handler-method.js';
import { compileCheck, prepareBinder, resultName } from '../checked-argument.js';
import { Conversion } from '../conversion.js';
import { Binding } from './binding.js';
import { type InputNode, InputTree, type NameLimits, readNameLimits } from './input-tree.js';

/**
 * For an `ArgumentResolver`: binds the query, the form and the path variables to the fields of the parameter's schema,
 * checks the outcome, and puts it in the model. The fields are laid over `existing`, which is not changed.
 * @param subject What a 400 calls the value, such as `form 'pet'`.
 */
export function prepareForm(
  parameter: Parameter,
  subject: string,
  context: StrategyContext,
): (ctx: Context, existing?: unknown) => Promise<unknown> {
  const schema = parameter.type as Schema;
  const shape = shapeOf(schema);
  const name = resultName(parameter);
  const limits = readNameLimits(context.settings);
  const checkNew = compileCheck(parameter, subject);
  const checkChanged = compileCheck(parameter, subject, (input) => validateDeclared(schema, shape, input));
  const setUpBinder = prepareBinder(parameter, name, context);
  const converters = context.strategies.TypeConverter;

  return async (ctx, existing) => {
    const check = existing === undefined ? checkNew : checkChanged;
    const binder = await setUpBinder?.(ctx);
    if (shape.kind !== 'object' && shape.kind !== 'any') return check(ctx, existing, binder);

    const conversion = new Conversion((type, keys) => binder?.converterFor(type, keys) ?? converters.find(type));
    const sent = await sentFields(ctx, shape, limits);
    const bound = await new Binding(conversion, limits, binder).bind(sent, shape, existing);
    const value = await check(ctx, bound, binder, conversion.errors);
    ctx.mvc.model.set(name, value);
    return value;
  };
}

async function sentFields({ mvc }: Context, shape: Shape, limits: NameLimits): Promise<InputNode> {
  const tree = new InputTree(shape, limits);
  tree.addParameters(await mvc.parameters());
  if (mvc.body.isForm && mvc.body.mediaType.type === 'multipart') {
    const limit = mvc.body.memoryLimit;
    let jsonBytes = 0;
    for (const { name, content, mediaType } of await mvc.body.parts()) {
      if (content instanceof Uint8Array) continue;
      // `FormData` makes a file of a Blob, which is the only way for it to label a part as JSON.
      if (mediaType?.isJson && tree.takesJson(name)) {
        if ((jsonBytes += content.size) > limit.bytes) {
          throw new LimitExceededError(limit.setting, `The JSON parts are larger than ${limit.bytes} bytes`, 413);
        }
        const text = decodeText(new Uint8Array(await content.arrayBuffer()), mediaType.charset);
        tree.add(name, () => [text]);
      } else tree.addFile(name, content);
    }
  }
  tree.addPathVariables(mvc.variables);
  return tree.root;
}

/**
 * Runs a schema on a value that was bound over an existing one. What the schema does not declare, such as an id or an
 * earlier step's fields, it would strip or refuse. That is held back and then put back, as is each object's class.
 */
async function validateDeclared(schema: Schema, shape: Shape, input: unknown): Promise<Validated> {
  const { value, errors } = await validate(schema, declaredPart(input, shape));
  return { value: errors ? input : withUndeclared(value, input, shape), errors };
}

function declaredPart(input: unknown, shape: Shape): unknown {
  if (Array.isArray(input)) {
    return shape.kind === 'list' ? input.map((item, index) => declaredPart(item, shape.item(index))) : input;
  }
  if (shape.kind !== 'object' || !isObject(input)) return input;
  // It may be a value of the union's other options, such as a Date.
  if (shape.or && !isPlainObject(input)) return input;
  const declared = Object.entries(input).filter(([key]) => fieldOf(shape, key));
  return Object.fromEntries(declared.map(([key, value]) => [key, declaredPart(value, fieldOf(shape, key)!)]));
}

function withUndeclared(output: unknown, input: unknown, shape: Shape): unknown {
  if (shape.kind === 'list' && Array.isArray(output) && Array.isArray(input) && output.length === input.length) {
    return output.map((item, index) => withUndeclared(item, input[index], shape.item(index)));
  }
  if (shape.kind !== 'object' || !isPlainObject(output) || !isObject(input) || Array.isArray(input)) return output;
  const undeclared = Object.entries(input).filter(([key]) => !fieldOf(shape, key));
  const checked = Object.entries(output).map(([key, value]): [string, unknown] => {
    const field = fieldOf(shape, key);
    return [key, field ? withUndeclared(value, valueAt(input, [key]), field) : value];
  });
  const prototype = Object.getPrototypeOf(input) as object | null;
  return Object.setPrototypeOf(Object.fromEntries([...undeclared, ...checked]), prototype);
}
