import type { Schema } from 'koa-webmvc';

/** A JSON Schema (2020-12), with the keywords that the plugin looks into. */
export interface JsonSchema {
  $ref?: string;
  type?: string | string[];
  properties?: Record<string, JsonSchema>;
  required?: string[];
  items?: JsonSchema;
  anyOf?: JsonSchema[];
  [keyword: string]: unknown;
}

/** Marks the integers that are `bigint`s, for the client's types. It is left out of the document. */
export const BIGINT = 'x-koa-webmvc-bigint';

/** Marks what a schema with brands gives, for the client's types. It holds the type of that schema. */
export const BRANDED = 'x-koa-webmvc-branded';

/** A problem document with which a route may answer. A class from `defineError` is one. */
export interface RouteError {
  readonly status: number;
  readonly code: string;
  /** The schema of its further members. */
  readonly type?: Schema | undefined;
}

/** Whether a schema describes what a client sends or what it gets. They differ by defaults and transforms. */
export type Direction = 'input' | 'output';

/** Schemas by media type. */
export type Content = Record<string, { schema: JsonSchema; encoding?: Record<string, Encoding> | undefined }>;

/** How a list or object in a form is written. */
export type Encoding = { style: 'deepObject' | 'form'; explode: true } | { contentType: 'application/json' };

export interface ParameterObject {
  name: string;
  in: 'path' | 'query' | 'header' | 'cookie';
  required: boolean;
  /** Absent only where there is `content`. */
  schema: JsonSchema;
  /** For an object that is sent as JSON. */
  content?: Content | undefined;
  description?: string | undefined;
  style?: 'matrix' | 'deepObject' | undefined;
  explode?: boolean | undefined;
}

export interface RequestBodyObject {
  required: boolean;
  content: Content;
  description?: string | undefined;
}

export interface ResponseObject {
  description: string;
  content?: Content | undefined;
}

export interface OperationObject {
  operationId: string;
  summary?: string | undefined;
  description?: string | undefined;
  tags?: string[] | undefined;
  deprecated?: boolean | undefined;
  parameters?: ParameterObject[] | undefined;
  requestBody?: RequestBodyObject | undefined;
  responses: Record<string, ResponseObject>;
  security?: Record<string, readonly string[]>[] | undefined;
}

/** OpenAPI's Security Scheme Object. */
export type SecurityScheme = { description?: string } & (
  | { type: 'http'; scheme: string; bearerFormat?: string }
  | { type: 'apiKey'; in: 'header' | 'query' | 'cookie'; name: string }
  | { type: 'oauth2'; flows: Record<string, object> }
  | { type: 'openIdConnect'; openIdConnectUrl: string }
  | { type: 'mutualTLS' }
);

/** An OpenAPI 3.1 document, as plain data. */
export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string; description?: string | undefined };
  servers?: { url: string }[] | undefined;
  /** Holds for the operations that have none of their own. Empty means public. */
  security?: Record<string, readonly string[]>[] | undefined;
  /** By path, then by method in lower case. */
  paths: Record<string, Record<string, OperationObject>>;
  components: { schemas: Record<string, JsonSchema>; securitySchemes?: Record<string, SecurityScheme> | undefined };
}
