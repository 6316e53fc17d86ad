export interface ApiKey {
  name: string;
  secret: string;
}

/** What checking a request needs to know. It is plain data, since it goes to other threads. */
export interface IntakeLimits {
  maxUploadBytes: number;
  maxNesting: number;
  maxBatchSize: number;
  jobMemoryBytes: number;
}

export interface ApiSettings extends IntakeLimits {
  apiKeys: readonly ApiKey[];
  maxBodyBytes: number;
  maxQueuedJobs: number;
  /** Requests a second, for each name. */
  rateLimit: number;
  retentionSeconds: number;
  uploadRetentionSeconds: number;
}
