if get_option('optimization') not in ['0', 'g'] and not meson.is_subproject()
  # pathqual's wrappers take this macro as their cue, and any other compiler ignores it.
  pathqual_flag = '-DPATHQUAL_RECIPE=' + meson.current_source_dir() / 'pathqual.toml'
  add_global_arguments(pathqual_flag, language: ['c', 'cpp'])
  add_global_link_arguments(pathqual_flag, language: ['c', 'cpp'])
  foreach pathqual_language : [@LANGUAGES@]
    if not meson.get_compiler(pathqual_language).has_argument('-fno-profile-path')
      warning('pathqual: this build goes WITHOUT the profiles. Set a new build folder up with',
              '--native-file pathqual.ini')
    endif
  endforeach
endif
