export * from './api.js';
export * from './strategies/index.js';
