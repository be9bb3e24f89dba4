# Mandarin, for pinyin120. The translations are model-written.
version: 1
latin: false
voices: {espeak-ng: cmn, espeak: zh, say: Tingting, windows: zh-CN}
phrases: [是, 不是, 谢谢, 请帮帮我, 请等一下, 我很疼, 我想喝水, 我想上厕所, 我累了]
labels:
  space: 空格
  undo: 撤销
  delete: 删词
  clear: 清空
  confirm_clear: "确认\n清空"
  keep: 保留
  shift: 大写
  speak: 朗读
  pause: 暂停
  resume: 继续
  more: 更多
  back: 返回
  home: 首页
  spell: 拼写
  phrases: 常用语
  help: 呼叫
  confirm_call: "确认\n呼叫"
  yes: 是
  no: 不是
  continue: 接着写
  new: 重新写
messages:
  ask_call: 要呼叫帮助吗？
  calling: 已呼叫。铃声会一直响到有人应答。
  answered: 已有人应答您的呼叫。
  ask_clear: 要清空全部文字吗？
  ask_continue: 要接着写这段文字吗？
  resting: 休息中。持续注视任意一个键即可继续。
  paused: 已暂停。持续注视标出的键即可继续。
  awake: 已唤醒。请注视下一个键。
