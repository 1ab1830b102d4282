export { type MockMvc, mockMvc } from './mock-mvc.js';
export type { MockOutcome, MockResponse } from './outcome.js';
