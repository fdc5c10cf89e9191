// The part of anywidget's interface that the workbench's own scripts use.
interface Model<State> {
  get<Key extends keyof State>(key: Key): State[Key];
  on(event: string, listener: (...parts: never[]) => void): void;
  send(message: object): void;
  widget_manager?: { kernel?: { isDisposed: boolean; status: string } | null };
}

interface View<State> {
  model: Model<State>;
  el: HTMLElement;
}
