-- A session in Neovim, with the installed files and no other set-up. It starts in main.bel, which
-- imports shapes.bel, and prints what a user would see.

local function say(...)
  io.stdout:write(table.concat({ ... }, ' '), '\n')
end

local function await(what, test)
  assert(vim.wait(60000, test, 5), 'timed out waiting for ' .. what)
end

local function type_keys(keys)
  vim.api.nvim_feedkeys(vim.api.nvim_replace_termcodes(keys, true, false, true), 'xt', false)
end

local function line(number)
  return vim.fn.getline(number)
end

-- Others may come first, since Neovim sends the changes to each buffer when it sees fit.
local function show_diagnostic(words)
  local function first() return vim.diagnostic.get(0)[1] end
  await(words, function() return first() and first().message:find(words) end)
  local text = line(first().lnum + 1):sub(first().col + 1, first().end_col)
  say('diagnostic', text, (first().message:gsub('\n.*', '')))
end

local function await_no_diagnostic()
  await('no diagnostic', function() return #vim.diagnostic.get(0) == 0 end)
end

local function floating_window()
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    if vim.api.nvim_win_get_config(window).relative ~= '' then
      return window
    end
  end
end

local function show_list(what)
  await(what, function() return #vim.fn.getqflist() > 0 end)
  for _, item in ipairs(vim.fn.getqflist()) do
    say(what, vim.fn.fnamemodify(vim.fn.bufname(item.bufnr), ':t'), item.lnum, item.text)
  end
  vim.cmd('cclose')
  vim.fn.setqflist({})
end

local function session()
  vim.fn.search('def')
  say(vim.bo.filetype, vim.fn.synIDattr(vim.fn.synID(vim.fn.line('.'), vim.fn.col('.'), 1), 'name'))
  show_diagnostic('defined')
  vim.fn.search('sizee')
  type_keys('cwsize<Esc>')
  await_no_diagnostic()

  vim.fn.search('shapes/area')
  vim.lsp.buf.hover()
  await('hover', floating_window)
  local shown = vim.api.nvim_buf_get_lines(vim.fn.winbufnr(floating_window()), 0, -1, true)
  say('hover', shown[1], shown[#shown])
  vim.api.nvim_win_close(floating_window(), true)

  vim.lsp.buf.references()
  show_list('reference')

  vim.lsp.buf.definition()
  await('the definition', function() return vim.fn.expand('%:t') == 'shapes.bel' end)
  say('definition', vim.fn.expand('<cword>'), vim.fn.line('.'))

  await('the server', function() return next(vim.lsp.buf_get_clients(0)) end)
  say('servers', #vim.lsp.get_active_clients())
  vim.lsp.buf.rename('surface')
  await('the renaming', function() return line(1):find('surface') end)
  vim.lsp.buf.document_symbol()
  show_list('symbol')
  vim.cmd('buffer main.bel')

  type_keys('Go(prn (shapes/su <Esc>')
  show_diagnostic('closed')
  local answers = vim.lsp.buf_request_sync(0, 'textDocument/completion',
    vim.lsp.util.make_position_params(), 60000)
  local _, answer = next(answers)
  say('completion', answer.result[1].label, #answer.result)
  vim.lsp.util.apply_text_edits({ answer.result[1].textEdit }, 0, 'utf-16')
  type_keys('A   (total 1)))<Esc>')
  await_no_diagnostic()

  vim.lsp.buf.formatting_sync(nil, 60000)
  vim.cmd('wall')
end

local succeeded, message = pcall(session)
if not succeeded then
  io.stderr:write(message, '\n')
end
vim.cmd(succeeded and 'qall' or 'cquit')
